"""A girder's drawing, mode shapes and loops, in the browser and in the report."""

import numpy as np
import pytest
from playwright.sync_api import expect

from spanwatch.pipeline.frames import GRID_RATE_HZ, Frames
from spanwatch.site import Site
from spanwatch.storage.store import Store
from tests.support.browser import DESKTOP, PHONE
from tests.support.shaken_girders import recipe, shake, viaduct
from tests.support.staged import Staged, earthquake, result, twin_piers

ISOLATED, SKEWED, VIADUCT = recipe("isolated"), recipe("integral", skew_deg=25), viaduct()
MIXED = Site.model_validate(
    {"id": "mixed"}
    | {
        key: SKEWED.model_dump(exclude_none=True)[key] + twin_piers().model_dump()[key]
        for key in ("nodes", "components")
    }
)


@pytest.fixture
def backend(tmp_path):
    with Store(tmp_path / "data") as store:
        yield Staged(store, ISOLATED, SKEWED, VIADUCT, MIXED)


def staged(site, results, **fields):
    parts = {part.id: result(aspect="y") for part in site.parts} | results
    return earthquake(1, site_id=site.id, **fields).model_copy(update={"parts": parts, "nodes": {}})


def members_of(page, *part_ids):
    """Their boxes, read at one moment: the drawing is redone whenever the page's layout changes its width."""
    boxes = "(ids) => ids.map((id) => document.querySelector(`.girder [data-part='${id}'] .member`))"
    return page.evaluate(f"{boxes}.map((member) => member.getBoundingClientRect().toJSON())", list(part_ids))


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.parametrize("screen", [PHONE, DESKTOP], ids=["phone", "desktop"])
def test_a_viaduct_of_35_parts_fits_and_shows_both_places_of_a_loss(page, url, backend, screen):
    losses = {
        "bearings-8e": result("loss", 0.6, aspect="y", alternatives=("pier-8",)),
        "pier-8": result("loss", 0.7, aspect="y", alternatives=("bearings-8e",)),
    }
    backend.happen(staged(VIADUCT, losses))
    page.set_viewport_size(screen)
    page.goto(f"{url}/sites/viaduct/events/viaduct-1")
    expect(page.get_by_role("heading", name="bearings-8e or pier-8 has lost transverse stiffness")).to_be_visible()
    expect(page.locator(".girder [data-part]")).to_have_count(35)
    expect(page.locator(".girder .deck-plan")).to_have_count(12)
    expect(page.locator(".girder [data-part].loss")).to_have_count(2)
    expect(page.locator(".girder text.status")).to_have_text(["Loss? \N{MINUS SIGN}40%", "Loss? \N{MINUS SIGN}30%"])
    east, west, pier, tall, short = members_of(page, "bearings-8e", "bearings-9w", "pier-8", "pier-6", "pier-1")
    assert east["x"] + east["width"] / 2 < pier["x"] + pier["width"] / 2 < west["x"] + west["width"] / 2
    assert tall["height"] > 1.4 * short["height"]
    assert fits_the_screen(page)


def test_a_skew_shows_in_plan_and_the_modes_come_from_the_site_file_at_first(page, url):
    page.set_viewport_size(DESKTOP)
    page.goto(f"{url}/sites/integral")
    line = page.locator(".girder [data-part='pier-1'] line")
    x1, y1, x2, y2 = line.evaluate("({x1, y1, x2, y2}) => [x1, y1, x2, y2].map((length) => length.baseVal.value)")
    assert (x1 - x2) / (y1 - y2) > 0.4  # tan 25 degrees is 0.47, and the +y edge is to the left and above
    expect(page.locator(".girder .abutment")).to_have_count(2)
    expect(page.get_by_role("img", name="Mode 1:")).to_be_visible()
    expect(page.get_by_text("With the site file's stiffnesses")).to_be_visible()


def test_other_components_are_drawn_beside_a_girder(page, url):
    page.goto(f"{url}/sites/mixed")
    expect(page.locator(".girder [data-part]")).to_have_count(3)
    expect(page.locator(".bridge > svg:not(.girder) [data-part]")).to_have_count(2)


def test_each_of_35_running_estimates_is_shown_and_the_lowest_is_named(page, url, backend):
    running = {part.id: result("unknown", 1.0, aspect="y") for part in VIADUCT.parts}
    backend.happen(staged(VIADUCT, running | {"bearings-12e": result("unknown", 0.6, aspect="x")}, status="open"))
    values = np.zeros((100, len(VIADUCT.nodes), 3))
    now = round(backend.running.start.timestamp() + 5) * GRID_RATE_HZ
    backend.frames = Frames(first_index=now, node_ids=VIADUCT.node_ids, values_m_s2=values)
    page.goto(f"{url}/sites/viaduct")
    expect(page.locator(".part.shaking")).to_have_count(35)
    expect(page.locator(".part", has_text="bearings-12e").locator(".change")).to_have_text(
        "\N{MINUS SIGN}40%longitudinal"
    )
    expect(page.get_by_text("Lowest now: bearings-12e \N{MINUS SIGN}40%")).to_be_visible()


def test_isolators_that_yield_show_their_loops_and_are_no_finding(page, url, tmp_path):
    event = shake(ISOLATED, tmp_path).events[-1]
    page.goto(f"{url}/sites/isolated/events/{event.id}")
    expect(page.get_by_role("heading", name="No loss of stiffness measured")).to_be_visible()
    expect(page.locator(".girder .core")).to_have_count(4)
    for part_id in ("isolators-1", "pier-1"):
        loop = page.get_by_role("group", name=f"{part_id}: Force (kN) against Displacement (mm)")
        expect(loop.locator("canvas")).to_be_visible()
    assert fits_the_screen(page)
    page.set_viewport_size(DESKTOP)
    page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")

    page.get_by_role("link", name="History").click()
    expect(page.get_by_role("heading", name="pier-1, ").first).to_be_visible()

    page.goto(f"{url}/api/v1/sites/isolated/events/{event.id}/report")
    expect(page.get_by_text("with the stiffnesses that remained after this earthquake")).to_be_visible()
    assert min(page.locator("img").evaluate_all("all => all.map(image => image.naturalWidth)")) > 0


def test_a_fitted_loop_is_given_as_qd_and_kd(page, url, backend):
    backend.happen(
        staged(ISOLATED, {"isolators-a": result(aspect="y", parameters={"qd_n": 24e4, "kd_n_per_m": 2.6e6})})
    )
    page.goto(f"{url}/sites/isolated/events/isolated-1")
    expect(page.get_by_text("Fitted: Qd 240 kN, Kd 2.6 kN/mm")).to_be_visible()
    page.get_by_role("link", name="Report", exact=True).click()
    expect(page.get_by_text("Qd 240 kN, post-yield stiffness Kd 2.60 kN/mm")).to_be_visible()
