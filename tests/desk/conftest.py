import contextlib
import threading

import pytest
import uvicorn
from starlette.testclient import TestClient

from risklib.desk.server import create_desk
from risklib.web.server import listen
from tests.support import eventually


@pytest.fixture
def desk():
    """`desk(path)` is a client of that workspace's desk. It has the key, and the desk speaks Russian."""

    def client_of(path):
        client = TestClient(create_desk(path, "the-key", 8331, "ru"), base_url="http://127.0.0.1:8331")
        client.cookies.set("risklib-desk-8331", "the-key")
        return client

    return client_of


@pytest.fixture(scope="session")
def desk_at():
    """`with desk_at(path) as address` serves a desk to a browser, from a thread. Its key is `k`.

    `test_year.py` and `test_launchers.py` start the desk as its users do, which takes seconds more.
    """

    @contextlib.contextmanager
    def serving(path):
        listener = listen("127.0.0.1", 0)
        port = listener.getsockname()[1]
        server = uvicorn.Server(uvicorn.Config(create_desk(path, "k", port, "ru"), log_level="warning", ws="none"))
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        try:
            eventually(lambda: server.started, 30)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.should_exit = True
            thread.join()

    return serving
