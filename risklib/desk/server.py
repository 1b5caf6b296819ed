"""Puts the desk together and serves it."""

import contextlib
import importlib
import secrets
import socket
import threading
import webbrowser
from pathlib import Path

import uvicorn
from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from risklib.core.errors import RisklibError
from risklib.core.language import tr
from risklib.desk import (
    backups,
    files,
    grid,
    help,
    justifications,
    overview,
    prose,
    publish,
    regulator,
    releases,
    review,
    signoff,
    site,
    sources,
)
from risklib.desk.auth import AuthMiddleware
from risklib.desk.once import Clicks, OnceMiddleware
from risklib.desk.page import refused
from risklib.desk.runs import Runs
from risklib.web.server import listen
from risklib.workspace.folder import Say

LOOPBACK = "127.0.0.1"
USUAL_PORT = 8331
ROUTERS = [
    part.router
    for part in (
        overview,
        sources,
        files,
        prose,
        grid,
        review,
        publish,
        releases,
        signoff,
        backups,
        regulator,
        justifications,
        site,
        help,
    )
]


def create_desk(workspace: Path, key: str, port: int, lang: str) -> FastAPI:
    app = FastAPI(openapi_url=None, telemetry={"auto_configure": False})
    app.state.workspace = workspace
    app.state.said = []
    app.state.clicks = Clicks()
    app.state.restoring = threading.Lock()
    app.state.downloads = sources.Downloads()
    app.state.regulator = regulator.host(workspace)
    app.state.runs = Runs()
    app.state.keeper = justifications.Shelf(workspace, app.state.runs)
    for router in ROUTERS:
        app.include_router(router)
    app.mount("/static", StaticFiles(directory=Path(__file__).parent / "static"))
    for kind in (RisklibError, OSError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, refused)
    app.add_middleware(OnceMiddleware)
    app.add_middleware(AuthMiddleware, key=key, port=port, lang=lang)
    return app


def _listener(port: int | None) -> socket.socket:
    if port is not None:
        return listen(LOOPBACK, port)
    try:
        return listen(LOOPBACK, USUAL_PORT)
    except RisklibError:
        return listen(LOOPBACK, 0)


def _warm_up() -> None:
    """Loads the checking libraries while the user reads the first page."""
    importlib.import_module("risklib.pipeline.stages")


def run_desk(workspace: Path, port: int | None, opens_browser: bool, lang: str, say: Say) -> None:
    listener = _listener(port)
    port = listener.getsockname()[1]
    key = secrets.token_urlsafe(24)
    app = create_desk(workspace, key, port, lang)
    address = f"http://{LOOPBACK}:{port}/?key={key}"
    say(tr("The desk is open at {address}", address=address))
    say(tr("Keep this window open while you work. Closing it, or Ctrl+C, stops the desk."))
    threading.Thread(target=_warm_up, daemon=True).start()
    if opens_browser:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    config = uvicorn.Config(app, log_level="warning", ws="none", timeout_graceful_shutdown=5)
    with contextlib.suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])
