"""The gate on every request. It admits a browser that has the key, at the desk's own address, from the desk's own
pages, and with a form no larger than its page's limit.
"""

import secrets
from dataclasses import dataclass
from urllib.parse import unquote

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from risklib.core.language import speaking, tr
from risklib.core.wording import PAGE, addressing
from risklib.workspace.signing import MAX_NAME, one_line, signing_as

MAX_FORM_BYTES = 2_000_000
MAX_BACKUP_BYTES = 20_000_000_000
# The forms that bring files: a backup, a justification, a site.
_LARGER_FORMS = {"/keeping/restore": MAX_BACKUP_BYTES, "/calculator": 110_000_000, "/site": 110_000_000}
# Uploads go here. They are streamed, and have the limits of `add`.
UPLOADS = "/files"
NAME_COOKIE = "risklib-name"
_POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'unsafe-inline'; img-src data:; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


@dataclass(frozen=True)
class AuthMiddleware:
    """Refuses any other request, adds the security headers, and words every page for a reader with no terminal."""

    app: ASGIApp
    key: str
    port: int
    lang: str

    @property
    def cookie(self) -> str:
        # A browser shares cookies between ports, so two desks need two names.
        return f"risklib-desk-{self.port}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        request = Request(scope)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if refusal is None and self._is_key(request.query_params.get("key", "")):
                    headers.append("Set-Cookie", f"{self.cookie}={self.key}; Path=/; HttpOnly; SameSite=Strict")
            await send(message)

        name = one_line(unquote(request.cookies.get(NAME_COOKIE, ""))[:MAX_NAME], MAX_NAME)
        with speaking(self.lang), addressing(PAGE), signing_as(name):
            refusal = self._unauthorised(request) or _too_large(request)
            await (refusal or self.app)(scope, receive, send_with_headers)

    def _is_key(self, given: str) -> bool:
        return secrets.compare_digest(given.encode(errors="replace"), self.key.encode())

    def _unauthorised(self, request: Request) -> PlainTextResponse | None:
        host = request.headers.get("host", "")
        origin = request.headers.get("origin")
        is_our_host = host in (f"127.0.0.1:{self.port}", f"localhost:{self.port}")
        is_our_origin = origin in (None, f"http://{host}")
        # A page on another port of this computer is "same-site", and would be sent our cookie.
        is_our_page = request.headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        # The printed address may be followed from anywhere: from a terminal that is itself a web page, say.
        has_key = self._is_key(request.query_params.get("key", ""))
        is_arrival = has_key and request.method == "GET" and request.url.path == "/"
        if not (is_our_host and is_our_origin and (is_our_page or is_arrival)):
            return PlainTextResponse(tr("The desk answers only its own pages, at the address that it printed."), 403)
        if not (has_key or self._is_key(request.cookies.get(self.cookie, ""))):
            message = tr(
                "This address lacks the desk's key, or has an old one. Start the desk again, or open the address "
                "that its window shows. All that you confirmed is kept."
            )
            return PlainTextResponse(message, 403)
        return None


def _too_large(request: Request) -> PlainTextResponse | None:
    if request.scope["path"] == UPLOADS:
        return None
    limit = _LARGER_FORMS.get(request.scope["path"], MAX_FORM_BYTES)
    is_of_unknown_size = "transfer-encoding" in request.headers
    if is_of_unknown_size or int(request.headers.get("content-length", 0)) > limit:
        message = tr("A form must state its size, and may have {size} MB at most.", size=limit // 10**6)
        return PlainTextResponse(message, 413)
    return None
