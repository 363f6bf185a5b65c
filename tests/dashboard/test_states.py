"""Every page in every state that a site can be in, at both widths. One server holds a site in each state."""

import re

import pytest
from playwright.sync_api import expect

from spanwatch.api import create_app, standing
from spanwatch.results.baselines import Acceptance
from spanwatch.results.event import Frequency
from spanwatch.storage.store import Store
from spanwatch.times import to_datetime
from tests.dashboard.conftest import PATIENCE_MS
from tests.support.browser import DESKTOP, PHONE, watched_page
from tests.support.named_site import named_piers
from tests.support.staged import START_S, Staged, earthquake, measured, serving, traces_for
from tests.support.staged_windows import quiet_hours

TOO_FAR = {"peak_displacement_m": 0.2, "displacement_limit_m": 0.1, "displacement_limit_exceeded": True}
IN_HZ = {"frequency_hz": Frequency(during=2, after=2)}
EARTHQUAKES = {
    "first": {},
    "loss": {"east": 0.7},
    "suspect": {"east": 0.8, "error": 0.15},
    "overstrained": TOO_FAR,
    "unknown": {"east": "weak_shaking"},
    "recovered": {"minimum": 0.6, "pga_m_s2": 3},
    "softer": {"east": 0.88},
    "unchanged": {},
    "accepted": {"east": 0.7},
}
HEADLINES = {
    "new": "Nothing measured yet",
    "ambient": "No loss of stiffness measured in any of the 2 monitored parts under traffic",
    "open": "Earthquake in progress",
    "first": "initialises the baseline of West Bent and East Bent",
    "loss": "East Bent has lost 30%",
    "suspect": "East Bent may have lost 20%",
    "overstrained": "East Bent moved 200 mm",
    "unknown": "Cannot tell whether East Bent",
    "recovered": "East Bent softened by 40%",
    "softer": "East Bent is 12% softer",
    "unchanged": "No loss of stiffness measured",
    "accepted": "A new baseline was accepted for East Bent",
    "blind": "Not watching.",
}
# What a page shows last, so that the checks do not run on half of it.
LAST_TO_LOAD = {"": ".bridge svg", "/ambient": ".baseline", "/history": ".card", "/nodes": "table"}
OFF_THE_SCREEN = """() => [...document.querySelectorAll("html, main :is(td, tbody th, h1, h2, p, a, canvas)")]
    .filter((each) => (each.matches("html") ? each.scrollWidth : each.getBoundingClientRect().right) > innerWidth + 1)
    .map((each) => each.outerHTML.slice(0, 80))"""


class EveryState(Staged):
    def nodes(self, site_id):
        state = "offline" if site_id == "blind" else "online"
        return [node.model_copy(update={"state": state}) for node in super().nodes(site_id)]


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    sites = {state: named_piers(state, name=f"{state} bridge", measured=state != "first") for state in HEADLINES}
    with Store(tmp_path_factory.mktemp("states")) as store:
        backend = EveryState(store, *sites.values())
        for state, figures in EARTHQUAKES.items():
            measurement = measured(1, site_id=state, **IN_HZ | figures)
            store.save_measurements(sites[state], [(measurement, traces_for(earthquake(1)))])
            backend.tell(sites[state])
        repair = Acceptance(part="east-pier", by="day shift", note="repaired", time=to_datetime(START_S + 2 * 86_400))
        store.accept_baseline("accepted", repair)
        store.save_history(sites["ambient"], quiet_hours(sites["ambient"], START_S, 2))
        backend.happen(earthquake(1, site_id="open", status="open"))
        with serving(create_app(backend)) as url:
            yield url


@pytest.fixture(scope="module")
def context(browser):
    """One for all, so that the scripts stay cached."""
    with browser.new_context(viewport=PHONE) as context:
        context.set_default_timeout(PATIENCE_MS)
        yield context


@pytest.fixture
def watched(context):
    page, faults = watched_page(context)
    with page:
        yield page, faults


def visit(page, address, last_to_load):
    """It is loaded at the width that the last page ended with, and then resized to the other."""
    page.goto(address)
    expect(page.locator(f"main {last_to_load}").first).to_be_visible()
    for screen in (PHONE, DESKTOP) if page.viewport_size == PHONE else (DESKTOP, PHONE):
        page.set_viewport_size(screen)
        page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
        assert page.evaluate(OFF_THE_SCREEN) == [], address
        text = page.inner_text("main")
        assert not re.search(r"undefined|NaN|null|\[object|could not be (loaded|shown)|No plots", text), address


@pytest.mark.parametrize("state", HEADLINES)
def test_every_page_of_a_site(page, url, state):
    pages = LAST_TO_LOAD | {"/ambient": "canvas"} if state == "ambient" else dict(LAST_TO_LOAD)
    if state in EARTHQUAKES:
        pages |= {"/history": "canvas", f"/events/{state}-1": "canvas"}
    elif state == "open":
        pages["/events/open-1"] = ".bridge svg"
    for path, last_to_load in pages.items():
        visit(page, f"{url}/sites/{state}{path}", last_to_load)
        expect(page.locator("h1")).to_have_text(f"{state} bridge")
        if not path:
            expect(page.locator("main")).to_contain_text(HEADLINES[state])


def test_the_list_and_the_alerts_hold_every_state(page, url):
    visit(page, url, ".site")
    for state, headline in HEADLINES.items():
        expect(page.locator(f".site[data-key='{state}']")).to_contain_text(headline)
    visit(page, f"{url}/alerts", ".alert")
    expect(page.locator(".alert").first).to_contain_text("PDT")


def test_a_bridge_that_the_gateway_cannot_read_does_not_break_the_list(page, url, monkeypatch):
    present_findings = standing.present_findings

    def failing(site, *rest):
        if site.id == "unchanged":
            raise ValueError("a stored result makes no sense")
        return present_findings(site, *rest)

    monkeypatch.setattr(standing, "present_findings", failing)
    visit(page, url, ".site")
    listed = page.locator(".site").evaluate_all("all => all.map((each) => each.dataset.key)")
    assert sorted(listed) == sorted(HEADLINES)
    assert listed[:4] == ["loss", "overstrained", "suspect", "unchanged"]
    expect(page.locator(".site[data-key='unchanged']")).to_contain_text("The state of this bridge cannot be read")


def test_a_bridge_that_the_page_cannot_draw_does_not_break_the_list(watched, url):
    page, faults = watched
    reply = page.request.get(f"{url}/api/v1/sites").json()
    reply["sites"][1]["statement"] = None
    page.route("**/api/v1/sites", lambda route: route.fulfill(json=reply))
    page.goto(url)
    expect(page.locator(".site")).to_have_count(len(HEADLINES))
    expect(page.locator(".site").nth(1)).to_contain_text("Its state is not known")
    expect(page.locator(".site").first).to_contain_text(HEADLINES["loss"])
    assert faults
