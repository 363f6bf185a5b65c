"""Ways in which packets come and no earthquake could be found. Each ends in detection or in an alarm."""

import pytest

from tests.support.mishaps import ALARM_WITHIN_S, FAULTS
from tests.support.virtual_bridge import IN_1970_S, TWO_GROUND_NODES, Firmware, verdicts_of_a_loss, virtual_bridge


@pytest.fixture
def bridge(tmp_path):
    with virtual_bridge(tmp_path) as bridge:
        bridge.gateway.start()
        bridge.spend(30)
        yield bridge


def reason_of(bridge, node_id):
    return next(node.reason for node in bridge.gateway.watch.nodes("bridge") if node.id == node_id)


def restart(bridge, down_s=0):
    bridge.gateway.stop()
    bridge.spend(down_s)
    bridge.gateway.start()


@pytest.mark.parametrize(("node_id", "alarms"), [("footing", {"site.blind", "node.faulty"}), ("cap", {"node.faulty"})])
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("misnamed axes", "no samples along the site's y"),
        ("half lost", "too few reach the detector"),
        ("scrambled time", "timestamps"),
        ("twin", "two sensors may have been given its id"),
        ("twin with one boot", "two sensors may have been given its id"),
    ],
)
def test_a_node_whose_samples_are_of_no_use_is_alerted_with_the_cause(bridge, node_id, alarms, fault, words):
    bridge.nodes[node_id].firmware = FAULTS[fault]
    bridge.spend(ALARM_WITHIN_S)
    assert bridge.gateway.alarms == alarms
    assert words in reason_of(bridge, node_id)


@pytest.mark.parametrize("fault", ["twin", "twin with one boot"])
def test_a_second_sensor_on_an_undamaged_pier_does_not_hide_a_loss(bridge, fault):
    bridge.nodes["cap"].firmware = FAULTS[fault]
    bridge.spend(5)
    assert verdicts_of_a_loss(bridge) == ["unknown"]


def test_a_node_that_restarts_into_its_own_past_is_not_taken_for_two(bridge):
    bridge.reboot("cap")
    bridge.set_clocks(-8, ["cap"])
    bridge.spend(10)
    assert reason_of(bridge, "cap") is None


def test_the_health_check_fails_while_ground_samples_miss_the_detector(bridge):
    assert not list(bridge.gateway.watch.problems())
    bridge.nodes["footing"].firmware = FAULTS["misnamed axes"]
    bridge.spend(ALARM_WITHIN_S)
    (problem,) = bridge.gateway.watch.problems()
    assert problem.startswith("earthquakes at bridge go undetected: node footing")

    bridge.nodes["footing"].firmware = Firmware()
    bridge.spend(90)
    assert (list(bridge.gateway.watch.problems()), bridge.gateway.alarms) == ([], set())


def test_a_second_ground_node_keeps_the_site_watching(tmp_path):
    with virtual_bridge(tmp_path, TWO_GROUND_NODES) as bridge:
        bridge.nodes["abutment"].firmware = FAULTS["misnamed axes"]
        bridge.gateway.start()
        bridge.spend(ALARM_WITHIN_S)
        assert (bridge.gateway.alarms, verdicts_of_a_loss(bridge)) == ({"node.faulty"}, ["loss"])


def test_packets_that_the_rate_limit_sheds_are_alerted(tmp_path):
    with virtual_bridge(tmp_path, node_packets_per_s=0.5) as bridge:
        bridge.gateway.start()
        while not bridge.gateway.intake.drops:
            bridge.spend(1)
        bridge.spend(ALARM_WITHIN_S)
        assert "site.blind" in bridge.gateway.alarms
        assert "--node-rate" in reason_of(bridge, "footing")


def test_an_estimator_that_hangs_blinds_the_site_and_no_node_is_blamed(bridge):
    bridge.gateway.is_hung = True
    bridge.spend(ALARM_WITHIN_S)
    (alert,) = bridge.gateway.alerts
    assert (alert.severity, "samples come but are not examined" in alert.headline) == ("critical", True)

    bridge.gateway.restart_estimator()
    bridge.spend(40)
    assert not bridge.gateway.alarms


def test_short_outages_of_a_link_and_their_backlogs_are_no_fault(bridge):
    for seconds in (3, 8, 12, 5):
        for node_id in bridge.nodes:
            bridge.cut_link(node_id, seconds)
            bridge.spend(seconds + 4)
    assert not bridge.gateway.alerts


@pytest.mark.parametrize("node_ids", [["cap"], ["footing"], ["footing", "cap"]], ids="+".join)
def test_a_restart_under_the_same_boot_is_no_repeat(bridge, node_ids):
    bridge.spend(60)
    for node_id in node_ids:
        bridge.reboot(node_id, keeps_boot=True)
    bridge.spend(15)
    assert (verdicts_of_a_loss(bridge), bridge.gateway.alarms) == (["loss"], set())


def test_nor_is_it_if_the_time_begins_again_too_and_the_first_packets_are_missed(tmp_path):
    with virtual_bridge(tmp_path) as bridge:
        bridge.set_clocks(IN_1970_S, ["gateway", *bridge.nodes])
        bridge.gateway.start()
        bridge.spend(150)
        bridge.set_clocks(IN_1970_S - 150, ["gateway", *bridge.nodes])
        for node_id in bridge.nodes:
            bridge.reboot(node_id, keeps_boot=True)
        restart(bridge, down_s=17)
        bridge.spend(20)
        assert verdicts_of_a_loss(bridge) == ["loss"]


@pytest.mark.parametrize("fault", ["zeros", "twin", "misnamed axes"])
def test_a_restart_gives_no_all_clear_for_a_ground_node_that_is_still_faulty(bridge, fault):
    bridge.nodes["footing"].firmware = FAULTS[fault]
    bridge.spend(130)  # so that no good sample is replayed
    restart(bridge)
    bridge.spend(90)
    assert [alert.type for alert in bridge.gateway.alerts] == ["site.blind", "node.faulty"]


def test_a_sensor_that_dies_while_the_gateway_is_down_is_not_used(bridge):
    bridge.spend(10)
    bridge.nodes["cap"].firmware = FAULTS["zeros"]
    restart(bridge, down_s=200)
    bridge.spend(22)
    assert reason_of(bridge, "cap") == "is dead: it sends only zeros"


def test_a_ground_node_that_never_lived_is_alerted(tmp_path):
    with virtual_bridge(tmp_path) as bridge:
        bridge.nodes["footing"].firmware = FAULTS["zeros"]
        bridge.gateway.start()
        bridge.spend(ALARM_WITHIN_S)
        assert bridge.gateway.alarms == {"site.blind", "node.faulty"}


def test_the_nodes_are_not_blamed_while_a_full_queue_keeps_their_packets_in_the_broker(bridge):
    gateway = bridge.gateway
    gateway.is_hung = True
    bridge.spend(5)
    gateway.is_queue_full = True
    bridge.spend(ALARM_WITHIN_S - 5)
    (alert,) = gateway.alerts
    assert (alert.type, gateway.alarms) == ("site.blind", {"site.blind"})
    assert "Check the gateway" in alert.headline
    gateway.is_hung = gateway.is_queue_full = False
    assert verdicts_of_a_loss(bridge) == ["loss"]
    bridge.spend(30)
    assert not gateway.alarms
    assert not any(alert.node_id for alert in gateway.alerts)
