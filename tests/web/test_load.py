"""`risklib serve` in a process of its own."""

import asyncio
import contextlib
import socket

import httpx
import pytest
from starlette.exceptions import HTTPException

from risklib.web import middleware
from risklib.web.server import listen
from tests.support import Running

HALF_SENT = (b"", b"GET /api/rel", b"POST /api/admissible HTTP/1.1\r\nHost: localhost\r\nContent-Length: 50\r\n\r\n{")


def test_idle_connections_keep_nobody_out(bundled, tmp_path):
    with (
        Running(tmp_path / "log", "risklib", "serve", "--port", 0, cwd=bundled.path) as server,
        contextlib.ExitStack() as stack,
    ):
        port = int(server.wait_for(r"127\.0\.0\.1:(\d+)")[1])
        idle = []
        for number in range(middleware.MAX_CONNECTIONS + 30):
            idle.append(stack.enter_context(socket.create_connection(("127.0.0.1", port), timeout=60)))
            idle[-1].sendall(HALF_SENT[number % 3])
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60) as client:
            assert client.get("/api/releases").json()["latest"] == "v1"
            assert client.post("/api/admissible", json={"indicator": "death", "sector": "refining"}).is_success
        with contextlib.suppress(ConnectionResetError):
            assert idle[0].recv(1) == b""
    assert "Traceback" not in server.output


def test_requests_at_work_are_limited():
    async def crowd():
        enter = contextlib.asynccontextmanager(middleware.Turnstile().__call__)
        async with contextlib.AsyncExitStack() as stack:
            for _ in range(middleware.MAX_REQUESTS_AT_WORK):
                await stack.enter_async_context(enter())
            with pytest.raises(HTTPException, match="503"):
                await stack.enter_async_context(enter())
        async with enter():
            return True

    assert asyncio.run(crowd())


def test_an_answer_s_body_does_not_wait_for_its_head_to_be_acknowledged():
    with (
        listen("127.0.0.1", 0) as listener,
        socket.create_connection(listener.getsockname()),
        listener.accept()[0] as accepted,
    ):
        assert accepted.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
