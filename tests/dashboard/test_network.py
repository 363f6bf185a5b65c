import pytest
from playwright.sync_api import expect

from spanwatch_sim.region import inventory_csv
from tests.support.browser import DESKTOP, PHONE
from tests.support.hub import BenchHub, event, shakemap
from tests.support.staged import serving

NAME = "<img src=x onerror=alert(1)> Viaduct"


@pytest.fixture
def hub(tmp_path):
    with BenchHub(tmp_path, ["ash"], inventory_csv(150) + "bad,row\n") as hub:
        position = {"latitude_deg": 40.01, "longitude_deg": -40.01}
        hub.tell("ash", "loss", event("ash", "loss"), name=NAME, bridge=position, link="http://127.0.0.1:1/sites/ash")
        hub.network.refresh()
        yield hub


@pytest.fixture
def url(hub):
    with serving(hub.app) as url:
        yield url


@pytest.mark.parametrize("viewport", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_a_duty_officers_hour(page, url, viewport):
    page.set_viewport_size(viewport)
    page.goto(url)
    rows = page.locator(".ranked tbody tr")
    expect(rows).to_have_count(100)
    expect(rows.first.get_by_role("link", name=NAME)).to_have_attribute("href", "http://127.0.0.1:1/sites/ash")
    expect(rows.nth(1)).to_contain_text("rough")
    assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"]

    page.get_by_label("Earthquake").select_option(index=1)
    page.get_by_role("button", name="No earthquake…").click()
    assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"]
    page.get_by_role("button", name="Confirm").click()
    expect(rows.nth(1)).to_contain_text("no earthquake to rank it by")

    page.get_by_role("button", name="Add ShakeMap…").click()
    grid = page.get_by_label("Its grid.xml")
    grid.set_input_files({"name": "grid.xml", "mimeType": "text/xml", "buffer": shakemap()})
    page.get_by_role("button", name="Upload").click()
    expect(rows.nth(1)).to_contain_text("by ShakeMap")

    rows.first.get_by_role("button", name="Record…").click()
    page.get_by_label("Status").select_option("closed")
    page.get_by_label("Inspector or team").fill("Crew <b>4</b>")
    page.get_by_role("button", name="Record", exact=True).click()
    expect(rows.first).to_contain_text("Closed Crew <b>4</b>")

    rows.first.get_by_role("button", name="on the map").click()
    expect(page.locator(".leaflet-popup")).to_contain_text(f"1. {NAME}")

    page.get_by_role("button", name="Next").click()
    expect(rows).to_have_count(51)
    page.get_by_label("Search").fill("r3-00")
    expect(rows).to_have_count(9)
    page.reload()
    expect(rows).to_have_count(9)
    exported = page.request.get(url + page.get_by_role("link", name="CSV").get_attribute("href"))
    assert len(exported.text().splitlines()) == 10

    page.get_by_text("Left out of the inventory: 1 row").click()
    expect(page.get_by_text("line 152")).to_be_visible()
