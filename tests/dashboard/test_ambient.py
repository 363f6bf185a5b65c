"""The pages of a bridge between earthquakes."""

import re

from playwright.sync_api import expect

from tests.support.staged import START_S, measured, twin_piers
from tests.support.staged_windows import quiet_hours

SITE = twin_piers()
SHAPE = """() => {
    const drawing = document.querySelector(".tracked .mode svg");
    return [drawing.querySelector(".rest").points[1].x, drawing.querySelector(".sensor").cx.baseVal.value];
}"""


def pass_time(backend, start_s, hours, ratios=None):
    backend.store.save_history(SITE, quiet_hours(SITE, start_s, hours, ratios))
    backend.tell(SITE)


def expect_chart(page, name):
    expect(page.get_by_role("group", name=name).locator("canvas")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == page.viewport_size["width"]
    assert not re.search(r"undefined|NaN|null", page.inner_text("body"))


def test_a_new_site_says_how_long_it_needs_and_then_shows_its_modes(page, url, backend):
    page.goto(f"{url}/sites/river/ambient")
    expect(page.locator(".baseline").first).to_contain_text(re.compile(r"No baseline yet.*\d+ min"))
    pass_time(backend, START_S, 3)
    expect(page.locator(".baseline").first).to_contain_text("The site file fits")
    for name in ("mode 1 against time", "mode 1 against temperature"):
        expect_chart(page, f"east-pier, {name}")
    expect_chart(page, "Condition of east-pier against time")
    at_rest, moved = page.evaluate(SHAPE)
    assert moved > at_rest + 20
    page.goto(url)
    expect(page.locator(".site .mark").first).to_have_text("Unchanged")
    expect(page.locator(".site")).to_contain_text("Ambient vibration measured")


def test_a_loss_with_no_earthquake_is_shown_and_can_be_accepted(page, url, backend):
    pass_time(backend, START_S, 2)
    pass_time(backend, START_S + 7200, 1, {"east-pier": 0.7})
    page.goto(f"{url}/sites/river")
    for answer in ("Inspect east-pier first", "95% confidence interval", "See how it changed"):
        expect(page.get_by_label("Verdict")).to_contain_text(answer)
    page.get_by_role("button", name="Accept a new baseline…").click()
    page.get_by_label("Your name").fill("day shift")
    page.get_by_label("What was found or repaired").fill("scour filled")
    page.get_by_role("button", name="Accept baseline").click()
    expect(page.locator(".part", has_text="east-pier")).to_contain_text("scour filled")


def test_an_earthquakes_page_gains_its_recovery_curve(watched, url, backend):
    page, faults = watched
    pass_time(backend, START_S + 86_400 - 7210, 2)
    backend.measure(measured(1, 0.7, pga_m_s2=3))
    page.goto(f"{url}/sites/river/events/river-1")
    expect(page.get_by_role("heading", name="east-pier has lost")).to_be_visible()
    pass_time(backend, START_S + 86_420, 1, {"east-pier": 0.8})
    expect_chart(page, "Stiffness of east-pier after the earthquake")
    assert [fault for fault in faults if "409" not in fault] == []  # a staged measurement has no traces
