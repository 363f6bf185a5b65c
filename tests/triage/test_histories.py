"""What is said of a bridge, and where it stands among others, after several events."""

import re

from fastapi.testclient import TestClient

from spanwatch.api import create_app
from spanwatch.results.baselines import Acceptance
from spanwatch.times import to_datetime
from spanwatch.triage.summary import summarise_event
from spanwatch.units import G_M_S2
from tests.support.staged import START_S, Staged, earthquake, measured, result, twin_piers


def river(client):
    return client.get("/sites/river").json()


def alerts(client, kind):
    return [alert for alert in client.get("/alerts").json()["alerts"] if alert["type"] == kind]


def test_a_pier_repaired_to_30_percent_stiffer_is_not_said_to_have_lost_30_percent(client, backend):
    backend.measure(measured(1, 0.8))
    repaired = backend.measure(measured(2, 1.3))
    said = [
        summarise_event(twin_piers(), repaired).headline,
        river(client)["statement"]["headline"],
        alerts(client, "event.final")[0]["headline"].removeprefix("River Bridge: ").partition(". ")[0],
    ]
    assert said == ["east-pier is 30% stiffer than its baseline"] * 3


def test_a_loss_that_stands_beside_a_stiffer_reading_quotes_no_figure(client, backend):
    backend.happen(earthquake(1, result("loss", 0.8)))
    backend.happen(earthquake(2, result("loss", 1.3, cause="rise")))
    words = "An earlier loss of stiffness in east-pier still stands"
    assert alerts(client, "event.final")[0]["headline"].startswith(f"River Bridge: {words}")
    assert river(client)["statement"]["headline"] == words


def test_forty_bridges_come_in_the_order_of_inspection(store):
    weak, strong = {"pga_m_s2": 0.01 * G_M_S2}, {"pga_m_s2": 0.8 * G_M_S2}
    stories = {
        "lost": (True, {"east": 0.7} | weak),
        "no-baseline": (False, strong),
        "softer": (True, {"east": 0.88, "pga_m_s2": 0.76 * G_M_S2}),
        **{f"new-{number}": (False, weak) for number in range(18)},
        "shaken": (True, strong),
        **{f"old-{number}": (True, weak) for number in range(18)},
    }
    sites = [twin_piers(site_id, measured=is_measured) for site_id, (is_measured, _) in reversed(stories.items())]
    backend = Staged(store, *sites)
    for site_id, (_, story) in stories.items():
        backend.measure(measured(1, site_id=site_id, **story))
    listed = TestClient(create_app(backend), base_url="http://localhost").get("/api/v1/sites").json()["sites"]

    kinds = [site["id"].rstrip("0123456789") for site in listed]
    assert kinds == ["lost", "no-baseline", "softer", *["new-"] * 18, "shaken", *["old-"] * 18]
    unjudged, softer = listed[1]["statement"], listed[2]["statement"]
    assert (unjudged["severity"], unjudged["advice"]) == ("warning", "Inspect west-pier first, then east-pier.")
    assert softer["status"] == "softer"
    assert softer["headline"] == "east-pier is 12% softer than its baseline after shaking of 0.76 g"
    assert [site["id"] for site in listed if site["open_alerts"]] == ["lost", "no-baseline", "softer", "shaken"]


def test_a_lasting_step_leads_the_alert_though_no_one_event_is_sure_of_it(client, backend):
    for day, east in enumerate([0.9, 0.91, 0.89, 0.9, 0.9, 0.93]):
        event = backend.measure(measured(day, east, error=0.05))
    assert event.parts["east-pier"].change_interval[1] > 0
    headline = river(client)["statement"]["headline"]
    assert re.fullmatch(r"east-pier is (9|10)% softer than its baseline over the latest earthquakes", headline)
    assert alerts(client, "event.final")[0]["headline"].startswith(f"River Bridge: {headline}. ")


def test_weak_shaking_of_an_undamaged_bridge_wakes_nobody(store):
    backend = Staged(store, twin_piers(measured=False))
    for day, east in enumerate([1.0, 1.01, "weak_shaking", 0.99, "unobservable", 1.0]):
        backend.measure(measured(day, east))
    assert [alert.severity for alert in backend.alerts.history.page()] == ["info"] * 6


def test_a_changed_condition_is_alerted_in_the_dashboards_words(client, backend):
    backend.measure(measured(1, "sensor", pga_m_s2=4.0, source="record.csv"))
    (alert,), statement = alerts(client, "condition.changed"), river(client)["statement"]
    assert statement["headline"] == "Cannot tell whether east-pier lost stiffness in strong shaking of 0.41 g"
    assert alert["headline"] == f"River Bridge: {statement['headline']}. Inspect east-pier first."
    assert alert["severity"] == statement["severity"] == "warning"


def test_the_end_of_a_loss_that_no_event_announced_is_a_notice(client, backend):
    backend.measure(measured(1, 0.7, source="record.csv"))
    acceptance = Acceptance(part="east-pier", by="day shift", note="repaired", time=to_datetime(START_S + 2 * 86400))
    backend.store.accept_baseline("river", acceptance)
    backend.tell(twin_piers())
    assert [
        (alert["severity"], alert["headline"].partition(". ")[0]) for alert in alerts(client, "condition.changed")
    ] == [
        ("info", "River Bridge: A new baseline was accepted for east-pier"),
        ("critical", "River Bridge: east-pier has lost 30% of its stiffness"),
    ]


def test_new_shaking_hides_no_call_to_inspect(client, backend):
    backend.measure(measured(1, "sensor", pga_m_s2=4.0))
    backend.happen(earthquake(2, status="open"))
    site = river(client)
    assert site["statement"]["advice"] == "Inspect east-pier first."
    assert [(line["part"], line["status"]) for line in site["findings"]] == [
        ("east-pier", "suspect"),
        ("west-pier", "shaking"),
    ]


def test_a_healed_loss_is_announced(client, backend):
    backend.measure(measured(1, 0.7))
    backend.measure(measured(2))
    (alert,) = alerts(client, "condition.changed")
    assert alert["headline"].startswith("River Bridge: east-pier has recovered from its loss of stiffness. Inspect")
    assert alert["severity"] == "warning"
    assert river(client)["parts"]["east-pier"]["condition"]["healed_event_id"] == "river-1"


def test_aftershocks_do_not_end_the_call_to_inspect_a_part_that_moved_too_far(client, backend):
    moved = {"peak_displacement_m": 0.2, "displacement_limit_m": 0.1, "displacement_limit_exceeded": True}
    backend.measure(measured(1, pga_m_s2=4.0, **moved))
    statuses = []
    for day, east in [(2, "sensor"), (3, 1.0), (40, "weak_shaking"), (41, 1.0)]:
        backend.measure(measured(day, east))
        statuses.append(client.get("/sites/river").json()["statement"]["status"])
    assert statuses == ["overstrained"] * 3 + ["unchanged"]
