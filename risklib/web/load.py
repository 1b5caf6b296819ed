"""Limits on load. They count requests at work: a connection that sends nothing must not keep anyone out."""

import asyncio
import time
from collections.abc import AsyncIterator

from starlette.exceptions import HTTPException
from uvicorn.protocols.http.h11_impl import H11Protocol

MAX_REQUESTS_AT_WORK = 100
# Well below the 1024 files that a process may usually have open.
MAX_CONNECTIONS = 400
REQUEST_SECONDS = 20


class Turnstile:
    """A dependency of every route. FastAPI calls it once a request's body has arrived."""

    def __init__(self) -> None:
        self.at_work = 0

    async def __call__(self) -> AsyncIterator[None]:
        if self.at_work >= MAX_REQUESTS_AT_WORK:
            raise HTTPException(503, headers={"Retry-After": "5"})
        self.at_work += 1
        try:
            yield
        finally:
            self.at_work -= 1


class Connection(H11Protocol):
    """Closed if its request is slow to arrive or, the longest waiting first, when there are too many."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._start_waiting()
        others = [
            other for other in self.connections if isinstance(other, Connection) and not other.transport.is_closing()
        ]
        if len(others) > MAX_CONNECTIONS:
            waiting = [other for other in others if other.is_waiting]
            min(waiting, key=lambda other: other.waiting_since).transport.close()

    def on_response_complete(self) -> None:
        self._timer.cancel()
        self._start_waiting()
        super().on_response_complete()

    def connection_lost(self, exc: Exception | None) -> None:
        self._timer.cancel()
        super().connection_lost(exc)

    @property
    def is_waiting(self) -> bool:
        return self.cycle is None or self.cycle.response_complete or self.cycle.more_body

    def _start_waiting(self) -> None:
        self.waiting_since = time.monotonic()
        self._timer = self.loop.call_later(REQUEST_SECONDS, self._give_up)

    def _give_up(self) -> None:
        if self.is_waiting:
            self.transport.close()
