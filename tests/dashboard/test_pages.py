"""Each page, in states that the demo does not reach."""

import re

from playwright.sync_api import expect

from spanwatch.api import Access, create_app
from spanwatch.gateway.views import Health
from tests.support.manual import ROOT
from tests.support.needs import free_port
from tests.support.staged import LOSS, TOO_WEAK, Staged, earthquake, result, serving, twin_piers

MARKUP = '<img src="x" onerror="console.error(1)">'
EVENT = "/sites/river/events/river-1"


def test_names_stay_text_and_no_page_is_wider_than_a_phone(page, backend):
    staged = Staged(backend.store, twin_piers(name=MARKUP))
    staged.happen(earthquake(1, result("loss", 0.7, reason=MARKUP), source=MARKUP))
    staged.node_fields = {"footing": {"state": "faulty", "reason": MARKUP, "parent": MARKUP, "hops": 1}}
    with serving(create_app(staged)) as url:
        for path in ("/", "/sites/river", EVENT, "/sites/river/history", "/sites/river/nodes", "/alerts"):
            page.goto(url + path)
            expect(page.locator("main")).to_contain_text(MARKUP)
            expect(page.locator("#connection")).to_have_text("Live")
            assert page.locator("main img").count() == 0
            assert page.evaluate("document.documentElement.scrollWidth") == page.viewport_size["width"], path
            assert not re.search(r"\bsafe|undefined|(?-i:NaN)|null", page.inner_text("body"), re.IGNORECASE), path
        page.goto("about:blank")


def test_a_phones_first_screen_answers_the_four_questions(page, url, backend):
    backend.happen(earthquake(1, LOSS))
    page.goto(url + EVENT)
    for answer in ("River Bridge", "Inspect east-pier first", "95% confidence interval", "All 3 passed their checks"):
        expect(page.get_by_text(answer).first).to_be_in_viewport(ratio=1)
    expect(page.get_by_role("group", name="Stiffness of east-pier against time").locator("canvas")).to_be_visible()


def test_an_assumed_unit_is_said_on_the_events_page(page, url, backend):
    backend.happen(earthquake(1, LOSS, notes=("m/s2 is assumed.",)))
    page.goto(url + EVENT)
    expect(page.get_by_text("m/s2 is assumed.")).to_be_visible()


def test_a_stopped_gateway_looks_stale_and_the_page_comes_back_by_itself(watched, backend):
    page, faults = watched
    port = free_port()
    with serving(create_app(backend), port) as url:
        page.goto(f"{url}/sites/river")
        expect(page.locator("#connection")).to_have_text("Live")
    expect(page.locator("#banners")).to_contain_text("No connection to the gateway")
    expect(page.locator("body")).to_have_class("stale")
    backend.happen(earthquake(1, LOSS))
    with serving(create_app(backend), port):
        expect(page.get_by_role("heading", name="east-pier has lost 30%")).to_be_visible()
        expect(page.locator("body")).not_to_have_class("stale")
    assert [fault for fault in faults if "net::ERR_" not in fault] == []


def test_a_blind_site_and_a_stuck_gateway_say_so(page, url, backend):
    page.goto(f"{url}/sites/river")
    expect(page.get_by_text("No samples yet.")).to_be_visible()
    backend.node_fields = {"footing": {"state": "offline"}}
    expect(page.get_by_text("Not watching.")).to_be_visible()
    expect(page.locator(".bridge")).to_contain_text("footing offline")
    backend.present_health = Health(ok=False, problems=("the broker is away",))
    expect(page.locator("#banners")).to_contain_text("The broker is away.")


def test_an_event_page_follows_the_shaking_to_its_verdict(page, url, backend):
    backend.happen(earthquake(1, status="open"))
    page.goto(url + EVENT)
    expect(page.get_by_role("heading", name="Earthquake in progress")).to_be_visible()
    backend.running = earthquake(1, result("unknown", 0.88), status="open")
    expect(page.locator(".part", has_text="east-pier")).to_contain_text("\N{MINUS SIGN}12%")
    backend.happen(earthquake(1, LOSS))
    expect(page.get_by_role("heading", name="east-pier has lost 30%")).to_be_visible()
    expect(page.get_by_role("heading", name="Stiffness against time")).to_be_visible()


def test_a_weak_events_page_points_to_a_loss_in_another(page, url, backend):
    backend.happen(earthquake(0, LOSS))
    backend.happen(earthquake(1, TOO_WEAK))
    page.goto(url + EVENT)
    expect(page.locator(".notice.loss")).to_contain_text("Inspect east-pier first")


def test_an_alerts_link_survives_signing_in_and_a_reader_gets_no_buttons(watched, backend):
    page, faults = watched
    backend.happen(earthquake(1, LOSS))
    with serving(create_app(backend, Access(token="full", read_token="reading"))) as url:
        page.goto(url + EVENT)
        for token, outcome in (("wrong", "not this gateway's token"), ("reading", "Inspect east-pier first")):
            page.get_by_label("Token").fill(token)
            page.keyboard.press("Enter")
            expect(page.locator("main")).to_contain_text(outcome)
        expect(page.locator("#connection")).to_have_text("Live")
        expect(page.get_by_role("button", name="Acknowledge")).to_have_count(0)
        page.get_by_role("button", name="Sign out").click()
        page.get_by_label("Token").fill("full")
        page.keyboard.press("Enter")
        page.get_by_role("button", name="Acknowledge").click()
        page.get_by_label("Your name").fill("night shift")
        page.keyboard.press("Enter")
        expect(page.get_by_text("Acknowledged by night shift")).to_be_visible()
    assert [fault for fault in faults if "403" not in fault and "net::ERR_" not in fault] == []


def test_a_baseline_can_be_accepted_where_the_guide_says(page, url, backend):
    backend.happen(earthquake(1, LOSS))
    section = (ROOT / "docs/guide/after-an-earthquake.md").read_text("utf-8").partition("## Accepting a new")[2]
    paths = {"earthquake's": "/sites/river/events/river-1", "History": "/sites/river/history", "alerts": "/alerts"}
    named = re.findall(r"the\s+(\S+)\s+page", section.partition(";")[0])
    assert named
    for name in named:
        page.goto(url + paths[name])
        expect(page.get_by_role("button", name="Accept a new baseline")).to_be_visible()


def test_a_baseline_is_accepted_by_keyboard_alone(page, url, backend):
    backend.happen(earthquake(1, LOSS))
    page.goto(f"{url}/sites/river/history")
    accept = page.get_by_role("button", name="Accept a new baseline")
    accept.wait_for()
    assert any(page.keyboard.press("Tab") or accept.evaluate("it => it === document.activeElement") for _ in range(30))
    for key in ("Enter", "Tab", "ArrowDown", "Tab", *"me", "Tab", *"mended", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("cell", name="mended")).to_be_visible()
    (acceptance,) = backend.store.acceptances("river")
    assert (acceptance.part, acceptance.by, acceptance.event_id) == ("east-pier", "me", "river-1")


def test_nodes_hang_from_their_parents_and_a_loop_is_set_apart(page, url, backend):
    backend.node_fields = {
        "footing": {"hops": 1},
        "west-pier-cap": {"hops": 2, "parent": "footing", "battery_percent": 9},
    }
    backend.node_fields["east-pier-cap"] = {"hops": 3, "parent": "east-pier-cap"}
    page.goto(f"{url}/sites/river/nodes")
    expect(page.locator(".tree li li")).to_have_text("west-pier-cap")
    expect(page.get_by_text("No known route: east-pier-cap")).to_be_visible()
    expect(page.get_by_text("9%, low")).to_be_visible()


def test_empty_pages_say_what_to_do_and_the_api_page_lists_routes(page, url):
    for path, words in (("/alerts", "alert-test"), ("/sites/river/history", "replay"), ("/docs", "/alerts/{id}/ack")):
        page.goto(url + path)
        expect(page.locator("main")).to_contain_text(words)
