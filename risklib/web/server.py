"""Puts the application together and serves it."""

import contextlib
import errno
import ipaddress
import socket
import tempfile
import warnings
from collections.abc import AsyncIterator
from pathlib import Path

import uvicorn
from fastapi import Depends, FastAPI
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.middleware.trustedhost import TrustedHostMiddleware

from risklib.core.errors import RisklibError, refuse
from risklib.core.language import language, tr
from risklib.core.shipped import VERSION
from risklib.core.wording import late, msg
from risklib.release.locating import readable_root
from risklib.web import api, editor, pages, regulator
from risklib.web.middleware import (
    MAX_FORM_BYTES,
    MAX_REQUEST_BYTES,
    MAX_UPLOAD_BYTES,
    Connection,
    Turnstile,
    guard,
    in_its_language,
    refused,
)
from risklib.web.pages import STANDALONE
from risklib.web.regulator import edition_tabs, lineage
from risklib.web.regulator.portfolios import Portfolios
from risklib.web.regulator.tab import Host
from risklib.workspace.folder import Say
from risklib.workspace.settings import environment_language


@contextlib.asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    yield
    # After SIGTERM the interpreter ends without its own cleaning up.
    app.state.uploads.cleanup()


def create_app(workspace: Path, hosts: list[str] | None = None, lang: str = "") -> FastAPI:
    """`hosts` are the names by which it may be reached; by default any. `lang` is the pages' usual language."""
    # FastAPI silences this itself, but not for our models, whose schemas are built on first use.
    warnings.filterwarnings("ignore", "The 'alias' attribute with value")
    # The interactive documentation pages are off: they load their scripts from elsewhere.
    app = FastAPI(
        title="risklib",
        version=VERSION,
        dependencies=[Depends(Turnstile())],
        lifespan=_lifespan,
        docs_url=None,
        redoc_url=None,
        telemetry={"auto_configure": False},
    )
    app.state.workspace = workspace
    app.state.frame = STANDALONE
    app.state.keeper = editor.Keeper()
    app.state.lang = lang or environment_language()
    # Uploads are kept outside the workspace, and go with the application.
    app.state.uploads = tempfile.TemporaryDirectory(prefix="risklib-portfolios-")
    app.state.regulator = Host(STANDALONE.around, Portfolios(Path(app.state.uploads.name)))
    # This limit catches a body that does not declare its length.
    app.include_router(api.router, max_body_size=MAX_REQUEST_BYTES)
    app.include_router(editor.router, max_body_size=MAX_FORM_BYTES)
    app.include_router(pages.downloads_router)
    app.include_router(regulator.router)
    app.include_router(lineage.router)
    app.include_router(edition_tabs.uploads_router, max_body_size=MAX_UPLOAD_BYTES)
    for kind in (RisklibError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, refused)
    app.middleware("http")(guard)
    app.middleware("http")(in_its_language)
    if hosts:
        app.add_middleware(TrustedHostMiddleware, allowed_hosts=hosts)
    return app


def run_server(workspace: Path, host: str, port: int, say: Say, lang: str = "") -> None:
    root = readable_root(workspace)
    listener = listen(host, port)
    address, port = listener.getsockname()[:2]
    is_local = ipaddress.ip_address(address).is_loopback
    shown = f"[{address}]" if ":" in address else address
    if not is_local:
        say(tr("Warning: anyone who can reach this address can read the releases; there is no log-in."))
    url = f"http://{shown}:{port}/"
    say(tr("Serving {root} on {url} (the API is described at /openapi.json). Ctrl+C stops it.", root=root, url=url))
    # On loopback, a foreign name means that another site's page is being pointed at us.
    app = create_app(root, ["localhost", host, shown] if is_local else None, lang)
    with contextlib.suppress(KeyboardInterrupt):
        uvicorn.Server(uvicorn.Config(app, log_level="warning", http=Connection, ws="none")).run([listener])


def _cause(error: OSError) -> str:
    if language() == "en":
        return str(error.strerror)
    return tr("the port is in use") if error.errno == errno.EADDRINUSE else tr("the address is unknown or not allowed")


def listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        message = msg("cannot listen on {host}:{port}: {cause}", host=host, port=port, cause=late(_cause, error))
        raise refuse("port", message, msg("Try another --port.")) from None
    # asyncio sets this only on sockets of its own. Without it, each answer on a kept connection waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
