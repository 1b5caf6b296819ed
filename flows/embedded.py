"""Prefect's own server application, in a process that ends with its parent.

Prefect's launcher for it cannot start before Prefect is imported, writes the server's errors to the user's
terminal, and leaves the server running if the refresh is killed. So we start the same application ourselves.
"""

import os
import sys
import threading
import time
from pathlib import Path

import filelock

_SETTINGS = {
    "PREFECT_UI_ENABLED": "0",
    "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "1",
}


def _exit_with_parent() -> None:
    """Standard input closes when the parent is done, or dead. SQLite's journal makes a sudden exit safe."""
    while os.read(sys.stdin.fileno(), 1):
        pass
    time.sleep(0.5)
    os._exit(0)


def serve(port: int, is_ephemeral: bool) -> None:
    """An ephemeral server starts sooner, but schedules nothing."""
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    os.environ.update(_SETTINGS)
    del os.environ["PREFECT_API_URL"]
    home = Path(os.environ["PREFECT_HOME"]).expanduser()
    home.mkdir(parents=True, exist_ok=True)
    # Two servers must not set up one database at once.
    setting_up = filelock.FileLock(home / "risklib-start.lock")
    setting_up.acquire()
    # A database whose first set-up was killed halfway cannot be migrated further. It holds no runs yet.
    unfinished = home / "risklib-unfinished"
    if unfinished.exists():
        for path in home.glob("prefect.db*"):
            path.unlink()
    if not (home / "prefect.db").exists():
        unfinished.touch()

    import uvicorn
    from prefect.server.api.server import create_app

    class Server(uvicorn.Server):
        async def main_loop(self) -> None:
            unfinished.unlink(missing_ok=True)
            setting_up.release()
            await super().main_loop()

    app = create_app(ephemeral=is_ephemeral, final=True)
    Server(uvicorn.Config(app, host="127.0.0.1", port=port, log_level="error", lifespan="on")).run()


if __name__ == "__main__":
    serve(int(sys.argv[1]), sys.argv[2] == "ephemeral")
