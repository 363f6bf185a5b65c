"""Recovery and revision, on a real data folder but without the processes around it."""

import errno
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache

import numpy as np
import pytest

from spanwatch.backoff import Backoff
from spanwatch.gateway.estimation import monitor, reviser
from spanwatch.gateway.estimation.recent import spliced
from spanwatch.pipeline.site_pipeline import Pipeline
from spanwatch.results.baselines import Acceptance
from spanwatch.storage.archive import Archive
from spanwatch.storage.journal import segment_paths
from spanwatch_sim.happenings import Damage, Earthquake
from spanwatch_sim.recording import simulate
from tests.support.bench import MEASURED, Bench
from tests.support.gateway import PACKET_S, PEAK_AT_S, cut_at, damaging_quake
from tests.support.stored import SITE, START_S


@cache
def quake():
    return damaging_quake(START_S)


def two_quakes(duration_s, second_s):
    """A small one that shows the baseline, and a damaging one."""
    shaking = [Earthquake(at_s=100, pga_m_s2=0.5), Earthquake(at_s=second_s, pga_m_s2=2)]
    damage = [Damage(part="pier", at_s=second_s + 6, share=0.3)]
    return simulate(SITE, shaking, damage=damage, duration_s=duration_s, start_s=START_S).blocks(PACKET_S)


def of_node(blocks, node_id):
    return [block for block in blocks if block.node_id == node_id]


def after(event):
    return event.parts["pier"].stiffness_ratio.after


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("undisturbed"))
    bench.receive(quake())
    (event,) = bench.events
    assert (event.verdict, event.late) == ("loss", False)
    return event


def assert_as_undisturbed(bench, undisturbed):
    (event,) = bench.events
    assert (event.id, event.verdict, event.revision, event.end) == (undisturbed.id, "loss", 1, undisturbed.end)
    assert after(event) == pytest.approx(after(undisturbed), rel=1e-6)
    assert bench.alert_types == ["event.started", "event.final"]


@pytest.mark.parametrize("killed_s", [3, 19, 21, PEAK_AT_S, 45, 60, 80])
@pytest.mark.parametrize("last_step", ["nothing", "checkpoint", "archive"])
def test_a_kill_at_any_moment_changes_nothing(tmp_path, undisturbed, killed_s, last_step):
    bench = Bench(tmp_path)
    before, rest = cut_at(quake(), killed_s)
    bench.receive(before[:-16])
    if last_step != "nothing":
        getattr(bench, last_step)()
    bench.receive(before[-16:-8])
    bench.receive(before[-8:], is_fed=False)
    bench.restart()
    bench.receive(rest)
    assert_as_undisturbed(bench, undisturbed)


@pytest.mark.parametrize("offset_s", [-START_S, -7200])
def test_a_node_with_a_wrong_date_is_recovered_too(tmp_path, offset_s):
    blocks = [
        replace(one, start_s=one.start_s + offset_s * (one.node_id == "cap"), arrival_s=one.end_s + 0.002)
        for one in two_quakes(260, 200)
    ]
    steady, killed = Bench(tmp_path / "steady"), Bench(tmp_path / "killed")
    steady.receive(blocks)
    killed.receive(blocks[: 206 * 8])
    killed.archive()
    killed.restart()
    killed.receive(blocks[206 * 8 :])
    assert (killed.events[-1].nodes["cap"].completeness, killed.events[-1].verdict) == (1, steady.events[-1].verdict)


@pytest.mark.parametrize("restarts", [False, True])
def test_samples_flow_while_a_verdict_waits_and_it_is_not_lost(tmp_path, undisturbed, restarts):
    bench = Bench(tmp_path)
    bench.receive(quake(), is_judged=False)
    bench.monitor.step_verdict()
    assert bench.monitor.report(is_watched=True).status.grid_time_s > undisturbed.end.timestamp() + 10
    assert [event.status for event in bench.events] == ["open"]
    if restarts:
        bench.archive()
        bench.restart()
    while bench.monitor.owed_since_s:
        bench.monitor.step_verdict()
    assert_as_undisturbed(bench, undisturbed)


def test_an_aftershock_is_judged_against_the_event_whose_verdict_was_waiting(tmp_path):
    bench = Bench(tmp_path, SITE)
    blocks = two_quakes(300, 200)
    bench.receive(blocks[:-2], is_judged=False)
    bench.receive(blocks[-2:])
    small, main = bench.events
    assert (main.verdict, main.parts["pier"].stiffness_ratio.baseline) == ("loss", pytest.approx(after(small)))


def test_a_pipeline_that_fails_once_is_rebuilt(tmp_path, undisturbed, monkeypatch):
    def fail_once(*_):
        monkeypatch.undo()
        raise ZeroDivisionError

    bench = Bench(tmp_path)
    before, rest = cut_at(quake(), PEAK_AT_S)
    bench.receive(before)
    monkeypatch.setattr(Pipeline, "feed", fail_once)
    bench.receive(rest)
    assert_as_undisturbed(bench, undisturbed)
    assert bench.monitor.report(is_watched=False).failures == 1


def test_an_event_whose_samples_are_gone_is_closed_as_unknown(tmp_path):
    bench = Bench(tmp_path)
    bench.receive(cut_at(quake(), PEAK_AT_S)[0], is_stored=False)
    bench.restart()
    (event,) = bench.events
    assert (event.status, event.verdict, event.truncated) == ("final", "unknown", True)
    assert bench.alert_types == ["event.started", "event.final"]


@pytest.mark.parametrize("restarts", [False, True])
def test_an_event_cut_short_by_an_outage_is_revised_when_the_rest_comes(tmp_path, undisturbed, restarts):
    bench = Bench(tmp_path)
    before, rest = cut_at(quake(), PEAK_AT_S)
    bench.receive(before)
    bench.wait(60)
    assert [event.truncated for event in bench.events] == [True]
    if restarts:
        bench.archive()
        bench.restart()
    bench.receive(rest, arrival_s=START_S + 600)
    bench.revise()

    (event,) = bench.events
    assert (event.id, event.verdict, event.revision, event.truncated, event.late) == (
        undisturbed.id,
        "loss",
        2,
        False,
        True,
    )
    assert after(event) == pytest.approx(after(undisturbed), rel=1e-3)
    assert bench.alert_types == ["event.started", "event.final", "event.revised"]


def test_both_halves_of_an_earthquake_that_a_gap_split_get_its_true_result(tmp_path):
    shaking = [Earthquake(at_s=20 + 14 * n, pga_m_s2=2) for n in range(5)]
    damage = [Damage(part="pier", at_s=60, share=0.3)]
    blocks = simulate(SITE, shaking, damage=damage, duration_s=140, start_s=START_S).blocks(PACKET_S)
    before, rest = cut_at(blocks, 30)
    gap, rest = cut_at(rest, 48)
    bench = Bench(tmp_path)
    bench.receive(before + rest)
    assert len(bench.events) == 2
    bench.receive(gap, arrival_s=START_S + 600)
    bench.revise()

    whole, fragment = bench.events
    assert [(event.verdict, event.revision) for event in bench.events] == [("loss", 2)] * 2
    assert (after(fragment), fragment.end, fragment.intensity) == (after(whole), whole.end, whole.intensity)
    assert whole.id in fragment.parts["pier"].reason
    assert bench.alert_types.count("event.final") == 2


@pytest.mark.parametrize(("first", "second", "revision"), [("footing", "cap", 2), ("cap", "footing", 1)])
def test_an_hour_of_backlog_from_one_node_after_the_other(tmp_path, first, second, revision):
    bench, blocks = Bench(tmp_path, SITE), two_quakes(3600, 3000)
    bench.receive(of_node(blocks, first), arrival_s=START_S + 3600)
    bench.receive(of_node(blocks, second), arrival_s=START_S + 3610)
    bench.archive()
    bench.restart()
    bench.revise()

    small, main = bench.events
    assert [(event.late, event.revision) for event in bench.events] == [(True, revision)] * 2
    assert (small.parts["pier"].cause, main.verdict) == ("no_baseline", "loss")
    assert main.parts["pier"].stiffness_ratio.baseline == pytest.approx(after(small))
    assert (bench.alert_types.count("event.final"), bench.alert_types.count("event.revised")) == (2, 2 * (revision - 1))


def test_a_late_baseline_reveals_the_loss_in_a_later_event(tmp_path):
    bench, blocks = Bench(tmp_path, SITE), two_quakes(500, 400)
    early, later = cut_at(blocks, 200)
    bench.receive(of_node(early, "footing") + later)
    assert bench.events[0].verdict == "unknown"
    assert bench.events[1].parts["pier"].stiffness_ratio.baseline is None
    bench.receive(of_node(early, "cap"), arrival_s=START_S + 600)
    bench.revise()
    assert bench.events[1].parts["pier"].stiffness_ratio.baseline == pytest.approx(after(bench.events[0]), rel=1e-3)
    assert bench.events[1].verdict == "loss"


@pytest.mark.parametrize("restarts", [False, True])
def test_an_earthquake_outlasts_a_failed_read_of_the_archive(tmp_path, undisturbed, monkeypatch, restarts):
    def fail(*_):
        raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(reviser, "_BACKOFF", Backoff(first_s=0, longest_s=0))
    bench = Bench(tmp_path)
    missed, rest = cut_at(quake(), 75)
    bench.receive(rest)
    bench.receive(missed, arrival_s=START_S + 600)
    with monkeypatch.context() as failing:
        failing.setattr(Archive, "slots", fail)
        bench.revise()
    assert bench.events == []
    if restarts:
        bench.checkpoint()
        bench.restart()
    bench.revise()
    assert [(event.start, event.verdict) for event in bench.events] == [(undisturbed.start, "loss")]


def test_a_revision_is_not_judged_against_a_baseline_accepted_since(tmp_path):
    bench = Bench(tmp_path)
    straggler = of_node(cut_at(quake(), 40)[1], "cap")[0]
    bench.receive([block for block in quake() if block is not straggler])
    acceptance = Acceptance(
        part="pier", by="inspector", note="seen", time=datetime.now(UTC), event_id=bench.events[0].id
    )
    bench.store.accept_baseline("bridge", acceptance)
    bench.receive([straggler], arrival_s=START_S + 90)
    bench.revise()
    assert [(event.verdict, event.revision) for event in bench.events] == [("loss", 2)]
    assert bench.alert_types == ["event.started", "event.final", "condition.changed"]  # the last is the acceptance


@pytest.mark.parametrize("packets", [3, 50, 300])
def test_a_watched_sites_frames_come_in_pieces_that_make_the_last_30_s(tmp_path, monkeypatch, packets):
    monkeypatch.setattr(monitor, "_WATCHED_EVERY_S", -1)
    bench, whole, frames = Bench(tmp_path), Pipeline(MEASURED), None
    for at in range(0, len(quake()), packets):
        blocks = quake()[at : at + packets]
        bench.receive(blocks)
        whole.feed(blocks)
        frames = spliced(frames, bench.monitor.report(is_watched=True).frames)
        if wanted := whole.recent(30):
            assert frames.first_index == wanted.first_index
            np.testing.assert_allclose(frames.values_m_s2, wanted.values_m_s2, atol=1e-5)


def test_a_segment_stays_in_the_journal_until_its_packets_are_seen(tmp_path):
    bench = Bench(tmp_path)
    bench.receive(quake()[:10], is_fed=False)
    bench.archive()
    assert len(segment_paths(tmp_path)) == 2
    bench.restart()
    bench.archive()
    assert len(segment_paths(tmp_path)) == 1


def test_a_replay_keeps_the_sites_time_though_its_packets_came_in_bursts_by_a_clock_far_behind(tmp_path):
    bench, behind_s = Bench(tmp_path), 400 * 86_400
    calm = simulate(SITE, [], duration_s=160, start_s=START_S - 160).blocks(0.25)
    on_time, rest = cut_at(calm, 20)
    bench.receive(on_time)
    quake = [replace(one, boot="later") for one in damaging_quake(START_S)]
    before, after = (
        sorted(
            (replace(one, arrival_s=one.start_s // 2 * 2 + 2.1 - behind_s) for one in blocks),
            key=lambda one: (one.arrival_s, one.node_id),
        )
        for blocks in (rest, quake)
    )
    bench.receive(before)
    bench.checkpoint()
    bench.restart()
    bench.receive(after)
    assert [(event.verdict, event.start.year) for event in bench.events] == [("loss", 2026)]
