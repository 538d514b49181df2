from contextlib import ExitStack

import pytest
from fastapi.testclient import TestClient

from service.app import create_app
from tests.service import stack
from workers.settings import Settings


@pytest.fixture(scope="session")
def served(tmp_path_factory):
    """`optionwatt serve` as a user starts it, shared by tests that do it no harm."""
    with stack.Serve(tmp_path_factory.mktemp("data")) as serve:
        yield serve


@pytest.fixture
def http(served):
    with stack.client(served.url) as client:
        yield client


@pytest.fixture
def redis():
    with stack.Redis() as server:
        yield server


@pytest.fixture
def api(redis):
    """Make an API in this process with the given settings, on a real Redis without workers."""
    with ExitStack() as clients:

        def make(*, loopback_only=True, **settings):
            app = create_app(Settings(redis_url=redis.url, **settings), loopback_only=loopback_only)
            return clients.enter_context(TestClient(app, base_url="http://127.0.0.1:8000"))

        yield make
