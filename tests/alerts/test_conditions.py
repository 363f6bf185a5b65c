"""Timelines of faults, a look each second, in made-up time."""

import pytest

from spanwatch.alerts.conditions import NodeReport
from spanwatch.alerts.service import AlertService
from tests.support.alerting import START_S, make_event, make_site
from tests.support.receiver import eventually


class Timeline:
    def __init__(self, database):
        self._database, self.now_s = database, START_S
        self.restart()

    def restart(self):
        site = make_site(slack=[{"url_env": "URL"}])
        self.service = AlertService([site], self._database, environ={"URL": "http://127.0.0.1:9"})

    def spend(self, seconds, cap="online", footing="online", disk_full=False, **figures):
        nodes = [NodeReport(id="footing", state=footing), NodeReport(id="cap", state=cap, **figures)]
        alerts = []
        for _ in range(seconds):
            self.now_s += 1
            alerts += self.service.observe_nodes("river", nodes, self.now_s)
            alerts += self.service.observe_disk(disk_full, self.now_s)
        return [alert.type for alert in alerts]

    def heard_by_people(self):
        return [alert.headline for alert in reversed(self.service.history.page()) if alert.deliveries]


@pytest.fixture
def timeline(database):
    return Timeline(database)


def test_one_outage_gives_one_alarm_and_one_all_clear(timeline):
    assert timeline.spend(30) + timeline.spend(600, "offline") + timeline.spend(600) == ["node.offline", "node.online"]
    assert timeline.heard_by_people() == [
        "River Bridge: node cap is offline. Check its power and its radio link.",
        "River Bridge: node cap is sending again.",
    ]


def test_short_dropouts_and_a_slow_start_are_not_reported(timeline):
    assert timeline.spend(18, "offline", "offline") == []
    assert [timeline.spend(5) + timeline.spend(8, "offline") for _ in range(20)] == [[]] * 20


def test_a_node_that_comes_and_goes_for_hours_is_reported_three_times(timeline):
    alerts = [alert for _ in range(90) for alert in timeline.spend(90) + timeline.spend(30, "offline")]
    assert alerts == ["node.offline", "node.online"] * 2 + ["node.offline"]
    assert timeline.spend(400) == ["node.online"]


def test_a_restart_neither_repeats_nor_clears_a_fault(timeline):
    assert timeline.spend(60, "faulty", reason="repeats one value", battery_percent=9) == [
        "node.faulty",
        "node.battery_low",
    ]
    assert "node cap repeats one value. Check the sensor" in timeline.heard_by_people()[0]
    timeline.restart()
    assert timeline.spend(15, "offline") + timeline.spend(60, "faulty") == []
    timeline.restart()
    assert timeline.spend(60, battery_percent=100) == ["node.healthy", "node.battery_ok"]


def test_a_faulty_node_that_falls_silent_is_not_called_healthy(timeline):
    assert timeline.spend(60, "faulty") + timeline.spend(60, "offline") == ["node.faulty", "node.offline"]


def test_a_battery_that_hovers_at_the_limit_is_reported_once(timeline):
    alerts = [alert for percent in (25, 19, 21, 19, 28) for alert in timeline.spend(60, battery_percent=percent)]
    assert alerts == ["node.battery_low"]


def test_a_silent_bridge_is_one_message_to_people(timeline):
    assert timeline.spend(60, "offline", "offline") == ["site.blind", "node.offline", "node.offline"]
    timeline.spend(60)
    blind, watching = timeline.heard_by_people()
    assert "no node is sending, so earthquakes go undetected" in blind
    assert watching.endswith("detected again.")


def test_a_node_that_stays_dead_after_an_outage_of_all_gets_a_warning_of_its_own(timeline):
    timeline.spend(60, "offline", "offline")
    timeline.restart()
    assert timeline.spend(600, "offline") == ["site.watching", "node.online", "node.offline"]
    _, watching, dead = timeline.heard_by_people()
    assert watching.endswith("detected again. Check cap: still offline or faulty.")
    assert "node cap is offline" in dead
    assert [(one.node_id, one.severity) for one in timeline.service.history.page() if one.standing] == [
        ("cap", "warning")
    ]


def test_a_full_disk_is_reported_at_once(timeline):
    assert timeline.spend(1, disk_full=True) == ["disk.full"]
    assert timeline.spend(60, disk_full=True) + timeline.spend(60) == ["disk.ok"]


def test_a_clock_set_back_does_not_put_off_an_alarm(timeline):
    timeline.spend(30)
    timeline.spend(5, "offline")
    timeline.now_s -= 86400
    assert timeline.spend(15, "offline") == ["node.offline"]


def test_the_other_receivers_hear_of_one_that_stays_broken(start_service, receiver, other_receiver, clock):
    receiver.answer = lambda _: 500
    service = start_service(webhooks=[{"url": receiver.url}, {"url": other_receiver.url}])
    service.announce(make_event(), clock())
    eventually(lambda: service.health().problems)
    assert service.observe_disk(False, clock()) == []
    (alert,) = service.observe_disk(False, clock() + 301)
    eventually(lambda: len(other_receiver.taken) == 2)
    assert other_receiver.taken[1].json["type"] == "receiver.failing"
    assert len(service.history.find(alert.id).deliveries) == 1


def test_only_the_alarm_about_a_removed_node_stops_standing(start_service, clock):
    nodes = [{"id": "footing", "role": "ground"}, {"id": "cap"}, {"id": "spare"}]
    service = start_service(nodes=nodes, alerts={"raise_after_s": 0})
    for state in ("online", "offline"):
        service.observe_nodes("river", [NodeReport(id=node["id"], state=state) for node in nodes], clock())
    history = start_service().history
    assert [(alert.type, alert.node_id) for alert in history.page() if not alert.standing] == [
        ("node.offline", "spare")
    ]
