"""Prefect's own server application, in a process that ends with its parent and answers nobody else.

Prefect's launcher for it cannot start before Prefect is imported, takes any caller, writes the server's errors to
the user's terminal, and leaves the server running if the refresh is killed. So we start the application ourselves.
"""

import asyncio
import contextlib
import os
import shutil
import socket
import sqlite3
import sys
from pathlib import Path
from typing import Any

import filelock

from risklib.core.process import end_with_parent, spare_the_collector

_SETTINGS = {
    "PREFECT_UI_ENABLED": "0",
    "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
    "PREFECT_SERVER_API_BASE_PATH": "/api",
    # The server ends with the run, and would lose whatever waits for a batch to fill.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "1",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_BATCH_SIZE": "1",
}


def _take_port() -> socket.socket:
    """The parent learns the port only once it is ours, so no other program can sit there and be sent the key."""
    listener = socket.socket()
    # Without this, each answer on a kept connection waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if sys.platform == "win32":
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
    listener.bind(("127.0.0.1", 0))
    print(listener.getsockname()[1], flush=True)
    os.dup2(2, 1)
    return listener


def _sqlite_url(database: Path) -> str:
    from sqlalchemy import URL

    return URL.create("sqlite+aiosqlite", database=str(database)).render_as_string()


def _escape_database_path(home: Path) -> None:
    """Prefect puts its home's path into a URL as it is, where SQLAlchemy would decode `%20` and stop at `?`."""
    from prefect.context import refresh_global_settings_context
    from prefect.settings import get_current_settings

    settings = get_current_settings()
    url = settings.server.database.connection_url
    if url and url.get_secret_value() == f"sqlite+aiosqlite:///{settings.home}/prefect.db":
        os.environ["PREFECT_SERVER_DATABASE_CONNECTION_URL"] = _sqlite_url(home / "prefect.db")
        refresh_global_settings_context()


def _set_up_database(home: Path) -> None:
    """A first set-up that is cut short cannot be taken further. So it is done aside, and put in place when whole."""
    from prefect.server.database.configurations import AioSqliteConfiguration
    from prefect.server.database.dependencies import provide_database_interface, temporary_database_config

    database, aside = home / "prefect.db", home / "risklib-first-start"
    shutil.rmtree(aside, ignore_errors=True)
    if database.exists() or provide_database_interface().database_config.connection_url != _sqlite_url(database):
        return

    async def migrate() -> None:
        interface = provide_database_interface()
        await interface.create_db()
        await (await interface.engine()).dispose()

    aside.mkdir()
    with temporary_database_config(AioSqliteConfiguration(_sqlite_url(aside / "new.db"))):
        asyncio.run(migrate())
    with contextlib.closing(sqlite3.connect(aside / "new.db")) as connection:
        connection.execute("VACUUM INTO ?", [str(aside / "whole.db")])
    if not database.exists():
        (aside / "whole.db").rename(database)
    shutil.rmtree(aside, ignore_errors=True)


def _guarded(app: Any, port: int) -> Any:
    """Prefect checks the key. This turns away a web page, which comes under another name or tells its origin."""
    from starlette.responses import PlainTextResponse

    async def guard(scope: Any, receive: Any, send: Any) -> None:
        headers = dict(scope.get("headers", ()))
        is_ours = headers.get(b"host") == f"127.0.0.1:{port}".encode() and b"origin" not in headers
        if is_ours or scope["type"] == "lifespan":
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await PlainTextResponse("Forbidden", 403)(scope, receive, send)

    return guard


def serve(is_ephemeral: bool) -> None:
    """An ephemeral server starts sooner, but schedules nothing. The key is in PREFECT_SERVER_API_AUTH_STRING."""
    # SQLite's journal makes a sudden exit safe.
    end_with_parent()
    listener = _take_port()
    os.environ.update(_SETTINGS)
    home = Path(os.environ["PREFECT_HOME"]).expanduser()
    home.mkdir(parents=True, exist_ok=True)
    # Two servers must not set up one database at once.
    setting_up = filelock.FileLock(home / "risklib-start.lock")
    setting_up.acquire()

    _escape_database_path(home)

    import uvicorn
    from prefect.server.api.server import create_app

    class Server(uvicorn.Server):
        async def main_loop(self) -> None:
            setting_up.release()
            await super().main_loop()

    _set_up_database(home)
    app = _guarded(create_app(ephemeral=is_ephemeral, final=True), listener.getsockname()[1])
    Server(uvicorn.Config(app, log_level="error", lifespan="on")).run([listener])


if __name__ == "__main__":
    spare_the_collector()
    serve(sys.argv[1] == "ephemeral")
