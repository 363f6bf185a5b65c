"""A loss that ends at the site file's stiffness, as the pages and the report show it."""

import re

import pytest
from playwright.sync_api import expect

from spanwatch.report.stored import render_stored
from spanwatch.storage.store import Store
from tests.support.named_site import (
    LOCAL_TIME,
    UNSETTLED_S,
    loss_that_ends_at_one,
    named_piers,
    traces_that_settle_late,
)
from tests.support.staged import Staged
from tests.support.stored import save_with_verdicts

EVENT = loss_that_ends_at_one()


@pytest.fixture
def backend(tmp_path):
    with Store(tmp_path) as store:
        staged = Staged(store, named_piers())
        save_with_verdicts(store, staged.sites["river"], EVENT, traces_that_settle_late(EVENT))
        store.history("river").catch_up()
        yield staged


def test_an_events_page_gives_change_and_frequency_and_never_the_ratio(page, url):
    page.goto(f"{url}/sites/river/events/river-1")
    course = page.locator(".part", has_text="East Bent").locator(".course")
    expect(course).to_have_text(re.compile(r"Baseline 2.35\sHz\s*Lowest .35%, 1.90\sHz\s*After .26%, 2.02\sHz"))
    expect(page.get_by_label("Verdict")).to_contain_text(re.compile(rf"{LOCAL_TIME}\sPDT.*Look for flexural cracks"))
    expect(page.get_by_label("Support channel")).to_have_value("footing.y")
    expect(page.get_by_label("Response channel").first).to_have_value("east-pier-cap.y")
    assert "1.02" not in page.inner_text("main")


def test_the_chart_is_given_only_the_settled_estimate(page, url):
    part = page.request.get(f"{url}/api/v1/sites/river/events/river-1/traces").json()["parts"]["east-pier"]
    whole, settled = (part[name]["values"] for name in ("stiffness_ratio", "settled_stiffness_ratio"))
    first = 10 * UNSETTLED_S
    assert max(whole) == 10
    assert settled[:first] == [None] * first
    assert settled[first:] == pytest.approx(whole[first:], abs=0.001)


def test_the_history_shows_change_and_frequency(page, url):
    page.goto(f"{url}/sites/river/history")
    for quantity in ("Stiffness", "Frequency"):
        point = page.get_by_role("group", name=f"{quantity} of East Bent: By date").locator(".point")
        expect(point).to_have_attribute("title", re.compile(rf"{LOCAL_TIME}\sPDT.*Loss, .26%, 2.02\sHz"))


def test_no_cell_of_the_report_is_off_a_phones_screen(page, backend):
    page.set_content(render_stored(backend.store, EVENT))
    edges = page.locator("td, tbody th").evaluate_all("all => all.map((each) => each.getBoundingClientRect().right)")
    assert max(edges) <= page.viewport_size["width"] == page.evaluate("document.documentElement.scrollWidth")
    row = page.locator("tr.loss").first
    for label, figure in {
        "Lowest": "\N{MINUS SIGN}35%",
        "Change after": "\N{MINUS SIGN}26%",
        "After (Hz)": "2.02",
    }.items():
        expect(row.locator(f"[data-label='{label}']")).to_have_text(figure)
    expect(page.locator("header")).to_contain_text(f"{LOCAL_TIME} PDT")
