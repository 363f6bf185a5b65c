"""Alert, dashboard, report and terminal give one result the same words, order and severity."""

import io
import re

import pytest
from playwright.sync_api import expect
from rich.console import Console

from spanwatch.cli.event_table import print_event
from spanwatch.report.stored import render_stored
from tests.support.staged import earthquake, measured, result, twin_piers

TOO_FAR = {"peak_displacement_m": 0.2, "displacement_limit_m": 0.1, "displacement_limit_exceeded": True}
EAST_FIRST, WEST_FIRST = ["east-pier", "west-pier"], ["west-pier", "east-pier"]
RESULTS = {
    "loss": (measured(1, 0.7, west=0.8), "east-pier has lost 30%", "critical", EAST_FIRST),
    "possible loss": (measured(1, 0.8, error=0.15), "east-pier may have lost 20%", "warning", EAST_FIRST),
    "rise": (measured(1, 1.4), "east-pier is 40% stiffer", "warning", EAST_FIRST),
    "overstrained": (measured(1, **TOO_FAR), "east-pier moved 200 mm", "critical", EAST_FIRST),
    "loss and overstrained": (measured(1, west=0.7, **TOO_FAR), "west-pier has lost 30%", "critical", WEST_FIRST),
    "strong and unjudged": (measured(1, "no_fit", pga_m_s2=6), "Cannot tell whether east-pier", "warning", EAST_FIRST),
    "weak and unjudged": (measured(1, "weak_shaking"), "Cannot tell whether east-pier", "info", EAST_FIRST),
    "recovered": (measured(1, minimum=0.6, pga_m_s2=3), "east-pier softened by 40%", "warning", EAST_FIRST),
    "small fall": (measured(1, 0.88, pga_m_s2=7), "east-pier is 12% softer", "warning", EAST_FIRST),
    "unchanged": (measured(1), "No loss of stiffness measured", "info", WEST_FIRST),
}


def on_dashboard(page, address):
    page.goto(address)
    block = page.get_by_role("region", name="Verdict")
    line = f"{block.locator('h2').inner_text()}. {block.locator('.advice').inner_text()}"
    severity = "".join(block.locator(".severity").all_inner_texts()).lower() or "info"
    return line, severity, page.locator(".part strong").all_inner_texts()


def in_report(page, html):
    page.goto("about:blank")
    page.set_content(html)
    line = f"{page.inner_text('.summary h2')}. {page.inner_text('.summary .advice')}"
    severity = page.text_content(".summary .kicker").rpartition(" ")[2]
    return line, severity, page.locator("table").first.locator("tbody th").all_inner_texts()


def in_terminal(event):
    console = Console(file=io.StringIO(), width=400)
    print_event(console, twin_piers(), event)
    text = console.file.getvalue()
    severity, line = re.fullmatch(r"(?:([A-Z]+): )?(.*)", text.splitlines()[1].strip()).groups()
    return line, (severity or "info").lower(), re.findall(r"^ *(\w+-pier): ", text, re.MULTILINE)


def in_alert(alert):
    order = re.findall(r"^(\w+-pier) \(", "\n".join(alert.details), re.MULTILINE)
    return alert.headline.removeprefix("River Bridge: "), alert.severity, order


@pytest.mark.parametrize(("measurement", "opening", "severity", "order"), RESULTS.values(), ids=RESULTS)
def test_every_output_says_the_same(page, url, backend, measurement, opening, severity, order):
    event = backend.measure(measurement)
    page.route("**/traces", lambda route: None)  # these events have none, and the verdict does not wait for them
    (alert,) = [one for one in backend.alerts.history.page() if one.type == "event.final"]
    line, *rest = said = in_alert(alert)
    assert line.startswith(opening)
    assert rest == [severity, order]
    assert in_terminal(event) == said
    assert on_dashboard(page, f"{url}/sites/river/events/{event.id}") == said
    assert on_dashboard(page, f"{url}/sites/river") == said
    page.goto(url)
    expect(page.locator(".site")).to_contain_text(line.partition(". ")[0])
    assert line.endswith(page.inner_text(".site .advice"))
    assert in_report(page, render_stored(backend.store, event)) == said


def test_a_lasting_step_shows_with_its_interval_and_amplitude(page, url, backend):
    for day in range(1, 5):
        event = backend.measure(measured(day, 0.9, amplitude_m_s2=0.25))
    page.goto(f"{url}/sites/river")
    part = page.locator(".part.softer", has_text="east-pier")
    expect(part.locator(".change")).to_have_text("\N{MINUS SIGN}10%")
    expect(part).to_contain_text(
        re.compile(r"confidence interval .\d+% to .\d+% over \d events, at a response of 0.25")
    )
    page.goto("about:blank")
    page.set_content(render_stored(backend.store, event))
    expect(page.locator(".conditions tr.softer")).to_contain_text(re.compile(r"east-pier\s*unchanged\s*.10%.*\s*0.25"))


def test_the_overview_outlives_an_accepted_baseline(page, url, backend):
    backend.measure(measured(1, 0.7))
    acceptance = {"part": "east-pier", "by": "day shift", "note": "repaired"}
    assert page.request.post(f"{url}/api/v1/sites/river/baselines", data=acceptance).ok
    for path in ("/", "/sites/river"):
        page.goto(url + path)
        expect(page.locator("main")).to_contain_text("A new baseline was accepted for east-pier")
    expect(page.locator(".part.none")).to_contain_text("New baseline accepted by day shift: repaired")


def test_every_output_names_both_places_of_one_loss(page, url, backend):
    east = result("loss", 0.62, aspect="y", alternatives=("west-pier",))
    event = backend.happen(earthquake(1, east, west=result("loss", 0.7, aspect="y", alternatives=("east-pier",))))
    line = (
        "east-pier or west-pier has lost transverse stiffness (38% if it is east-pier). "
        "Inspect east-pier and west-pier first."
    )
    said = [
        in_alert(backend.alerts.history.page(limit=1)[0]),
        in_terminal(event),
        on_dashboard(page, f"{url}/sites/river/events/{event.id}"),
        in_report(page, render_stored(backend.store, event)),
    ]
    assert said == [(line, "critical", EAST_FIRST)] * 4
