"""A gateway whose clock starts behind, ahead or in 1970, and is corrected at any moment."""

import shutil
import time

import pytest

from spanwatch.results.baselines import Acceptance
from spanwatch.storage.archive import Archive
from spanwatch.storage.checkpoints import load_clock_offsets
from spanwatch.times import to_datetime
from tests.support import streams
from tests.support.mishaps import Mishaps
from tests.support.virtual_bridge import (
    DAMAGED,
    IN_1970_S,
    TWO_GROUND_NODES,
    Firmware,
    verdicts_of_a_loss,
    virtual_bridge,
)
from tests.support.virtual_gateway import TRUE_START_S

WRONG_S = {"behind": -3600, "ahead": 400 * 86_400, "1970": IN_1970_S}
EVERYONE = ["gateway", "footing", "cap"]
wrong_clocks = pytest.mark.parametrize("offset_s", WRONG_S.values(), ids=WRONG_S)


@pytest.fixture
def bridge(tmp_path):
    with virtual_bridge(tmp_path) as bridge:
        bridge.gateway.start()
        bridge.spend(20)
        yield bridge


def restart(bridge, offset_s, names):
    bridge.gateway.stop()
    bridge.set_clocks(offset_s, names)
    for node_id in bridge.nodes.keys() & names:
        bridge.reboot(node_id)
    bridge.gateway.start()


def other_than_events(bridge):
    return [alert.type for alert in bridge.gateway.alerts if not alert.type.startswith("event.")]


def verdict_of_pier(gateway):
    return gateway.store.state(gateway.site).conditions["pier"].verdict


@wrong_clocks
@pytest.mark.parametrize("corrected_s", [-5, 4, 60], ids=["before", "in the shaking", "after"])
def test_an_earthquake_has_its_true_date_and_verdict_and_the_owner_hears_of_the_clock(bridge, offset_s, corrected_s):
    restart(bridge, offset_s, ["gateway"])
    bridge.stiffness = DAMAGED
    for second in range(-25, max(corrected_s + 75, 40)):
        if second == 0:
            bridge.shake()
        if second == corrected_s:
            bridge.set_clocks(0, ["gateway"])
        bridge.spend(1)
    (event,) = bridge.gateway.events
    assert (event.verdict, event.truncated) == ("loss", False)
    assert 45 < event.start.timestamp() - TRUE_START_S < 48
    assert other_than_events(bridge) == ["clock.wrong", "clock.ok"]


@wrong_clocks
def test_a_clock_that_stays_wrong_stays_alerted(bridge, offset_s):
    restart(bridge, offset_s, ["gateway"])
    bridge.spend(60)
    restart(bridge, offset_s, ["gateway"])
    bridge.spend(60)
    assert other_than_events(bridge) == ["clock.wrong"]


@wrong_clocks
def test_a_correction_of_all_clocks_in_the_shaking_gives_no_reassurance(bridge, offset_s):
    restart(bridge, offset_s, EVERYONE)
    bridge.spend(25)
    bridge.stiffness = DAMAGED
    bridge.shake()
    bridge.spend(4)
    bridge.set_clocks(0, EVERYONE)
    bridge.spend(40)
    assert {event.verdict for event in bridge.gateway.events} in ({"loss"}, {"unknown"}, {"loss", "unknown"})
    assert "warning" in [alert.severity for alert in bridge.gateway.alerts if alert.type == "event.final"]


@pytest.mark.parametrize("loses_journal", [False, True])
def test_packets_are_still_new_after_a_run_that_began_with_its_clock_ahead(bridge, loses_journal):
    restart(bridge, 3600, ["gateway"])
    bridge.set_clocks(0, ["gateway"])
    bridge.spend(20)
    bridge.gateway.stop()
    if loses_journal:
        shutil.rmtree(bridge.gateway.store.folder / "journal")
    bridge.gateway.start()
    bridge.spend(15)
    assert verdicts_of_a_loss(bridge) == ["loss"]


def test_the_time_may_go_back_while_packets_are_missing(bridge):
    bridge.nodes["cap"].firmware = Firmware(lost_share=0.25)
    bridge.spend(70)
    bridge.set_clocks(-20, EVERYONE)
    bridge.spend(15)
    bridge.nodes["cap"].firmware = Firmware()
    bridge.spend(20)
    assert (verdicts_of_a_loss(bridge), bridge.gateway.pipeline_failures) == (["loss"], 0)


@pytest.mark.parametrize("names", [EVERYONE, EVERYONE[1:]], ids=["all", "nodes"])
@pytest.mark.parametrize("offset_s", [-3600, -100], ids=["before them all", "at the time of the first"])
def test_a_loss_that_is_dated_too_early_follows_its_baseline(tmp_path, offset_s, names):
    site = streams.bridge(measured=False, ambient={"enabled": False})
    with virtual_bridge(tmp_path, site) as bridge:
        bridge.gateway.start()
        for _ in range(2):
            bridge.spend(20)
            bridge.shake(0.2)
            bridge.spend(30)
        restart(bridge, offset_s, names)
        bridge.spend(20)
        assert (verdicts_of_a_loss(bridge), verdict_of_pier(bridge.gateway)) == (["loss"], "loss")


def test_a_loss_follows_an_acceptance_that_a_fast_clock_has_dated(bridge):
    bridge.shake()
    bridge.spend(40)
    bridge.set_clocks(3600, ["gateway"])
    (sound,), now = bridge.gateway.events, to_datetime(time.time())
    bridge.gateway.store.accept_baseline(
        "bridge", Acceptance(part="pier", by="inspector", note="Fit for use", event_id=sound.id, time=now)
    )
    bridge.spend(50)
    assert (verdicts_of_a_loss(bridge), verdict_of_pier(bridge.gateway)) == (["loss"], "loss")


@pytest.mark.parametrize("keeps_samples", [True, False], ids=["with a replay", "with nothing to replay"])
def test_windows_after_the_time_has_gone_back_are_no_repeats(tmp_path, keeps_samples):
    with virtual_bridge(tmp_path, streams.bridge(ambient={"window_s": 60})) as bridge:
        gateway = bridge.gateway
        gateway.start()
        bridge.spend(200)
        gateway.stop()
        if not keeps_samples:
            shutil.rmtree(tmp_path / "archive")
        bridge.set_clocks(-200, EVERYONE)
        for node_id in bridge.nodes:
            bridge.reboot(node_id)
        gateway.start()
        bridge.spend(140)
        counted = gateway.store.database.query("SELECT end_s FROM windows WHERE derived IS NOT NULL ORDER BY order_s")
        assert [row[0] - TRUE_START_S for row in counted] == [60, 120, 180, 60, 120]


def test_a_nodes_clock_offset_is_kept_for_the_time_of_each_event(bridge):
    bridge.set_clocks(-7200, ["cap"])
    bridge.spend(20)
    assert verdicts_of_a_loss(bridge) == ["loss"]
    restart(bridge, 0, ["cap"])
    bridge.spend(60)
    (event,), clocks = bridge.gateway.events, load_clock_offsets(bridge.gateway.store.database, "bridge")
    assert clocks.at(event.start.timestamp()) == {"cap": pytest.approx(-7200, abs=0.1)}
    assert clocks.at(bridge.gateway.true_s) == {}


def test_an_earthquake_is_found_although_the_ground_nodes_clock_was_not_yet_known(tmp_path):
    with virtual_bridge(tmp_path) as bridge:
        bridge.set_clocks(-3600, ["footing"])
        bridge.gateway.start()
        bridge.spend(15)
        assert verdicts_of_a_loss(bridge) == ["unknown"]
        assert [alert.node_id for alert in bridge.gateway.alerts if alert.type == "node.faulty"] == ["footing"]


def test_an_earthquake_is_found_in_the_backlog_of_a_node_whose_clock_was_set_meanwhile(bridge):
    bridge.spend(80)
    bridge.set_clocks(-45, bridge.nodes)
    bridge.cut_link("footing", 52)
    bridge.spend(6)
    bridge.stiffness = DAMAGED
    bridge.shake()
    bridge.spend(3)
    bridge.gateway.kill()
    bridge.spend(40, broker_queues=True)
    bridge.gateway.start()
    bridge.spend(40)
    assert [event.verdict for event in bridge.gateway.events] in (["loss"], ["unknown"])


def test_a_restart_does_not_find_an_earthquake_again_under_its_corrected_date(tmp_path):
    with virtual_bridge(tmp_path) as bridge:
        mishaps = Mishaps(bridge)
        mishaps.set_clocks(["footing"], 3600)
        mishaps.restart(is_killed=True, offset_s=-3 * 86_400)
        mishaps.wait(70)
        mishaps.set_clocks(bridge.nodes, 7)
        mishaps.wait(1)
        mishaps.restart(40, is_killed=True, broker_queues=True, offset_s=2)
        mishaps.shake()
        mishaps.wait(70)
        mishaps.restart(is_killed=True)
        mishaps.wait(6)
        assert len(bridge.gateway.events) == 1


def test_a_node_that_shares_the_gateways_wrong_time_does_not_shut_the_others_out(tmp_path):
    with virtual_bridge(tmp_path, TWO_GROUND_NODES) as bridge:
        mishaps = Mishaps(bridge)
        mishaps.set_clocks(["gateway"], -20)
        mishaps.give_fault("cap", "misnamed axes")  # so that it starts afresh, and is believed, once it is repaired
        mishaps.wait(6)
        mishaps.restart(3, is_killed=True)
        mishaps.set_clocks(["cap"], -2)
        mishaps.wait(1)
        mishaps.restart(is_killed=True, broker_queues=True)
        mishaps.wait(1)
        mishaps.set_clocks(["cap"], -20)
        mishaps.wait(6)
        mishaps.recover()
        assert "site.blind" not in other_than_events(bridge)


@pytest.mark.parametrize("has_run", [False, True], ids=["at a first start", "after a long power cut"])
def test_nodes_that_join_one_by_one_outvote_a_clock_that_is_days_behind(tmp_path, has_run):
    with virtual_bridge(tmp_path) as bridge:
        gateway = bridge.gateway
        if has_run:
            gateway.start()
            bridge.spend(20)
            gateway.stop()
            for node_id in bridge.nodes:
                bridge.reboot(node_id)
        gateway.true_s += 2 * 86_400
        bridge.set_clocks(-2 * 86_400, ["gateway"])
        bridge.nodes["cap"].firmware = Firmware(is_silent=True)
        gateway.start()
        bridge.spend(3)
        bridge.nodes["cap"].firmware = Firmware()
        bridge.spend(15)
        assert verdicts_of_a_loss(bridge) == ["loss"]
        assert gateway.true_s - gateway.events[0].start.timestamp() == pytest.approx(35, abs=3)
        assert other_than_events(bridge) == ["clock.wrong"]


def test_a_deleted_journal_and_a_clock_that_is_behind_cost_no_archived_samples(tmp_path):
    with virtual_bridge(tmp_path) as bridge:
        for _ in range(2):
            bridge.set_clocks(500 - bridge.gateway.true_s, ["gateway"])
            bridge.gateway.start()
            for _ in range(3):
                bridge.spend(1)
                bridge.gateway.intake._journal.roll()
            bridge.gateway.stop()
            shutil.rmtree(tmp_path / "journal")
        stored = Archive(tmp_path).blocks("bridge", 0, bridge.gateway.true_s)
        assert sorted(block.seq for block in stored if block.node_id == "cap") == list(range(24))
