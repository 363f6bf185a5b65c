import time

import pytest

from spanwatch.alerts import dispatcher
from spanwatch.alerts.service import AlertService
from spanwatch.storage.database import Database
from tests.support.alerting import make_site
from tests.support.receiver import SECRET, Receiver


class Clock:
    """The real time, plus whatever a test has skipped."""

    skipped_s = 0.0

    def __call__(self):
        return time.time() + self.skipped_s


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def receiver():
    with Receiver() as receiver:
        yield receiver


@pytest.fixture
def other_receiver():
    with Receiver() as receiver:
        yield receiver


@pytest.fixture
def database(tmp_path):
    database = Database(tmp_path / "data")
    yield database
    database.close()


@pytest.fixture
def start_service(database, clock, monkeypatch):
    """Starts a service for a site with the given keys. A second call is a restart."""
    monkeypatch.setattr(dispatcher, "POLL_S", 0.02)
    running = []

    def start(environ=None, is_healthy=lambda: True, **keys):
        if running:
            running.pop().stop(0)
        environ = {"HOOK_SECRET": SECRET} | (environ or {})
        service = AlertService(
            [make_site(**keys)],
            database,
            dashboard_url="http://127.0.0.1:9",
            environ=environ,
            clock=clock,
            is_healthy=is_healthy,
        )
        running.append(service)
        service.start()
        return service

    yield start
    for service in running:
        service.stop(0)
