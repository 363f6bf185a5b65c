import pytest
from fastapi.testclient import TestClient

from spanwatch.api import create_app
from spanwatch.storage.store import Store
from tests.support.staged import Staged, twin_piers


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path) as store:
        yield store


@pytest.fixture
def backend(store):
    return Staged(store, twin_piers())


@pytest.fixture
def client(backend):
    return TestClient(create_app(backend), base_url="http://localhost/api/v1")
