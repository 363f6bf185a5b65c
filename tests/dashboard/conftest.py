import pytest
from playwright.sync_api import expect

from spanwatch.api import create_app
from spanwatch.storage.store import Store
from tests.support.browser import PHONE, chromium, watched_page
from tests.support.staged import Staged, serving, twin_piers

PATIENCE_MS = 60_000


@pytest.fixture(scope="module")  # not the session: while Playwright runs, no other test can start an event loop
def browser():
    expect.set_options(timeout=PATIENCE_MS)
    with chromium() as browser:
        yield browser


@pytest.fixture
def watched(browser):
    with browser.new_context(viewport=PHONE) as context:
        context.set_default_timeout(PATIENCE_MS)
        yield watched_page(context)


@pytest.fixture
def page(url, watched):
    """A phone's screen, closed before the server is. The test fails if anything went wrong on it."""
    page, faults = watched
    yield page
    assert faults == []


@pytest.fixture
def backend(tmp_path):
    with Store(tmp_path) as store:
        yield Staged(store, twin_piers())


@pytest.fixture
def url(backend):
    with serving(create_app(backend)) as url:
        yield url
