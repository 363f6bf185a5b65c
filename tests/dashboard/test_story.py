"""The demo, followed in a browser from the calm page to the acknowledged alert; and `view` on the same bridge."""

import re
import subprocess
import sys
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from spanwatch_sim.happenings import Damage, Earthquake
from spanwatch_sim.recording import simulate
from tests.support.browser import DESKTOP
from tests.support.needs import free_port
from tests.support.staged import START_S, twin_piers

DAMAGED = "east-bearings"
SPEED = 4
CALM_S = 80


@contextmanager
def dashboard_of(*arguments):
    """Runs a command, and gives the address that it prints."""
    command = [sys.executable, "-u", "-m", "spanwatch", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield next(
                found[1] for line in process.stdout if (found := re.search(r"Dashboard: (http://[\d.:]+)", line))
            )
        finally:
            process.terminate()
            process.communicate(timeout=60)
    assert process.returncode == 0


@pytest.fixture
def url():
    ports = ["--http", f"127.0.0.1:{free_port()}", "--mqtt-port", free_port()]
    with dashboard_of("demo", "--speed", SPEED, "--calm", CALM_S, *ports) as url:
        yield url


def test_from_the_calm_page_to_the_acknowledged_alert(page, url):
    page.set_viewport_size(DESKTOP)
    page.goto(url)
    page.get_by_role("link", name="Demo Bridge").click()
    expect(page.get_by_role("img", name="Mode 1:")).to_be_visible()
    expect(page.get_by_text("9 of 9 online")).to_be_visible()
    expect(page.get_by_text(re.compile("Trigger level: .*% of the threshold"))).to_be_visible()
    expect(page.locator(".baseline").get_by_text("Baseline", exact=True)).to_be_visible()

    expect(page.get_by_role("heading", name="Earthquake in progress")).to_be_visible()
    expect(page.locator(".part.shaking", has_text=DAMAGED)).to_contain_text(re.compile("\N{MINUS SIGN}[34]\\d%"))

    expect(page.get_by_role("heading", name=f"{DAMAGED} has lost")).to_be_visible()
    expect(page.locator(".bridge [data-part].loss")).to_have_attribute("data-part", DAMAGED)

    (alert,) = page.request.get(f"{url}/api/v1/alerts?open=true").json()["alerts"]
    page.goto(alert["link"])
    expect(page.get_by_role("group", name=f"Stiffness of {DAMAGED} against time").locator("canvas")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="Samples (CSV)").click()
    assert "deck-middle.y [m/s2]" in download.value.path().read_text().partition("\n")[0]
    page.get_by_role("link", name=re.compile("^Alerts")).click()
    page.get_by_role("button", name="Acknowledge").click()
    page.get_by_label("Your name").fill("night shift")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Acknowledged by night shift")).to_be_visible()
    expect(page.get_by_text("No open alerts")).to_be_visible()
    assert page.request.get(f"{url}/api/v1/alerts/{alert['id']}").json()["acknowledged"]


SITE_FILE = """
id = "river"
nodes = [{ id = "footing", role = "ground" }, { id = "west-pier-cap" }, { id = "east-pier-cap" }]

[[components]]
id = "east-pier"
model = "pier"
axis = "y"
base = "footing"
top = "east-pier-cap"
frequency_hz = 2
measured = true
"""


def test_view_says_an_assumed_unit_of_a_record_with_no_earthquake(watched, tmp_path):
    page, faults = watched
    (tmp_path / "site.toml").write_text(SITE_FILE)
    record = simulate(twin_piers(), [], duration_s=30, start_s=START_S)
    with dashboard_of("view", tmp_path / "site.toml", record.write_csv(tmp_path / "traffic.csv")) as url:
        page.goto(f"{url}/sites/river/ambient")
        expect(page.get_by_role("alert")).to_contain_text(re.compile(r"traffic\.csv: No unit .* m/s2 is assumed"))
    assert faults == []


def test_view_shows_a_record_and_its_report_prints(watched, tmp_path):
    page, faults = watched
    (tmp_path / "site.toml").write_text(SITE_FILE)
    damage = [Damage(part="east-pier", at_s=21, share=0.3)]
    record = simulate(twin_piers(), [Earthquake(at_s=15, pga_m_s2=3)], damage=damage, start_s=START_S)
    with dashboard_of("view", tmp_path / "site.toml", record.write_csv(tmp_path / "record.csv")) as url:
        page.goto(f"{url}/sites/river")
        expect(page.locator("#connection")).to_have_text("Recorded, not live")
        page.get_by_role("link", name="See the earthquake").click()
        page.get_by_role("link", name="Report", exact=True).click()
        expect(page.get_by_role("heading", name="Limits")).to_be_visible()
        expect(page.get_by_role("heading", name="east-pier has lost")).to_be_visible()
        page.wait_for_load_state()
        assert min(page.locator("img").evaluate_all("all => all.map(image => image.naturalWidth)")) > 0
        assert page.pdf().startswith(b"%PDF")
    assert faults == []
