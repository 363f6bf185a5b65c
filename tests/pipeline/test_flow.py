"""What waits for what, and what does not depend on how the samples came."""

import random
import tracemalloc
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spanwatch.pipeline.site_pipeline import Pipeline
from spanwatch.pipeline.updates import EventClosed, EventRunning, EventStarted, LateSamples
from tests.support.judging import judged
from tests.support.streams import (
    EPOCH_S,
    as_backlog,
    as_they_arrive,
    bridge,
    burst,
    events,
    packets,
    play,
    seconds_in,
    together,
    whole_site,
)

SITE = bridge()
QUAKE = burst(19.8, 6.2, 0.1)
STREAM = whole_site(SITE, QUAKE, 50, noise_m_s2=0.001)


@cache
def clean_events():
    return events(SITE, STREAM)


def only(kind, timed):
    return [(time_s, update) for time_s, update in timed if isinstance(update, kind)]


def without(node_id, start_s, end_s, blocks=STREAM):
    return [b for b in blocks if b.node_id != node_id or not start_s <= b.start_s - EPOCH_S < end_s]


def delayed(node_id, start_s, until_s):
    """The node's packets from `start_s` on are held up, and all come at `until_s`."""
    held = lambda block: block.node_id == node_id and start_s <= block.start_s - EPOCH_S < until_s  # noqa: E731
    return as_they_arrive(
        replace(block, arrival_s=max(block.arrival_s, EPOCH_S + until_s)) if held(block) else block for block in STREAM
    )


@settings(max_examples=12)
@given(st.integers(0, 10_000))
def test_the_events_do_not_depend_on_cuts_batches_repeats_or_swaps(seed):
    dice = random.Random(seed)
    lengths = {node_id: dice.choice([5, 20, 25, 100]) for node_id in SITE.node_ids}
    streams = (packets(node_id, QUAKE, 50, noise_m_s2=0.001, length=length) for node_id, length in lengths.items())
    blocks = [block for block in as_they_arrive(*streams) for _ in range(dice.choice([1, 1, 2]))]
    blocks.sort(key=lambda block: block.arrival_s + dice.uniform(0, 1))
    assert events(SITE, blocks, batch=dice.choice([1, 7, 50, 10_000])) == clean_events()


@pytest.mark.parametrize("length", [100, 1000, 5000])
def test_blocks_of_a_file_fed_one_by_one_give_the_same_events(length):
    blocks = whole_site(SITE, QUAKE, 50, noise_m_s2=0.001, length=length)
    assert events(SITE, [replace(b, boot=None, seq=None, arrival_s=None) for b in blocks], batch=1) == clean_events()


@pytest.mark.parametrize("speed", [20, 1e6])
def test_a_backlog_gives_the_same_events(speed):
    assert events(SITE, as_backlog(STREAM, speed)) == clean_events()


@pytest.mark.parametrize("cap_silent_from_s", [50, 0, 20, 38])
def test_an_event_starts_and_ends_in_time_even_if_a_node_is_silent(cap_silent_from_s):
    timed = play(Pipeline(SITE), without("cap", cap_silent_from_s, 50), batch=1)
    ((started_s, started),), ((closed_s, closed),) = only(EventStarted, timed), only(EventClosed, timed)
    assert started_s - seconds_in(started.event.start) < 0.5
    assert closed_s < 26 + 20
    assert (started.event.id, closed.measurement.id) == ("bridge-20260101T000020",) * 2


def test_a_lost_packet_or_a_silent_ground_node_delays_the_start_by_under_2_s():
    site = bridge(ground=["abutment"])
    for blocks in (without("footing", 20.5, 20.6), without("abutment", 20.5, 50, whole_site(site, QUAKE, 50))):
        ((started_s, started),) = only(EventStarted, play(Pipeline(site), blocks, batch=1))
        assert started_s - seconds_in(started.event.start) < 2


def test_running_estimates_come_a_few_times_a_second():
    times_s = [update.time_s for _, update in only(EventRunning, play(Pipeline(SITE), STREAM, batch=1))]
    assert 0.39 < np.diff(times_s).min() <= np.diff(times_s).max() < 0.7


@pytest.mark.parametrize(
    "blocks",
    [
        delayed("cap", 21, 24.5),
        delayed("footing", 15, 35),
        as_they_arrive(
            packets("footing", QUAKE, 50, noise_m_s2=0.001),
            packets("cap", QUAKE, 50, noise_m_s2=0.001, latency=lambda _: 8.0),
        ),
    ],
    ids=["resent", "the only ground node", "always behind"],
)
def test_slow_nodes_are_waited_for(blocks):
    timed = play(Pipeline(SITE), blocks)
    assert judged(SITE, *(update.measurement for _, update in only(EventClosed, timed))) == clean_events()
    assert all(update.end_s < EPOCH_S + 8 for _, update in only(LateSamples, timed))


def test_samples_behind_the_grid_are_reported():
    pipeline = Pipeline(SITE)
    timed = play(pipeline, without("cap", 15, 50))
    assert only(EventClosed, timed)[0][1].measurement.parts["pier"].after is None
    (late,) = pipeline.feed(block for block in STREAM if block.node_id == "cap" and block.start_s < EPOCH_S + 45)
    assert late == LateSamples(node_id="cap", start_s=EPOCH_S + 15, end_s=pytest.approx(EPOCH_S + 45, abs=1e-3))
    assert pipeline.status().nodes["cap"].counts.late == 120


def test_when_all_samples_stop_ticks_close_the_event_and_it_goes_on_if_they_return():
    pipeline = Pipeline(SITE)
    play(pipeline, STREAM[:184])
    closed_at = [(now_s, update) for now_s in range(1000, 1020) for update in pipeline.tick(now_s)]
    ((now_s, cut_short),) = closed_at
    assert (now_s, cut_short.measurement.truncated, seconds_in(cut_short.measurement.end)) == (1006, True, 23)
    assert pipeline.open_event_id is None
    ((_, whole),) = play(pipeline, STREAM[184:])
    assert judged(SITE, whole.measurement) == clean_events()


def test_ticks_change_nothing_while_samples_come():
    pipeline, updates = Pipeline(SITE), []
    for at in range(0, len(STREAM), 8):
        updates += pipeline.feed(STREAM[at : at + 8]) + pipeline.tick(at / 8)
    assert judged(SITE, *(one.measurement for one in updates if isinstance(one, EventClosed))) == clean_events()


@pytest.mark.parametrize("stop_s", [45, 62, 64, 70])
def test_a_replay_finds_the_open_event_and_no_closed_one(stop_s):
    blocks = whole_site(SITE, together(QUAKE, burst(62, 6, 0.1)), 90, noise_m_s2=0.001)
    first = Pipeline(SITE)
    play(first, blocks[: stop_s * 8])
    second = Pipeline(SITE, first.baselines)
    play(second, [block for block in blocks[: stop_s * 8] if block.arrival_s >= first.replay_from_arrival_s])
    assert second.open_event_id == first.open_event_id
    assert first.replay_from_s > EPOCH_S + 26
    ends = [only(EventClosed, play(pipeline, blocks[stop_s * 8 :])) for pipeline in (first, second)]
    assert ends[0][0][1].measurement == ends[1][0][1].measurement


def test_two_records_a_year_apart_give_two_events():
    later = [replace(block, start_s=block.start_s + 3e7, arrival_s=block.arrival_s + 3e7) for block in STREAM]
    first, second = events(SITE, STREAM[:200] + [replace(block, seq=block.seq + 100) for block in later])
    assert (first.truncated, seconds_in(first.end)) == (True, 25)
    assert (second.truncated, seconds_in(second.start)) == (False, pytest.approx(3e7 + seconds_in(first.start)))


def test_the_grid_comes_back_from_a_first_node_that_was_far_ahead():
    quake = burst(90, 6, 0.1)
    ahead = packets("footing", quake, 120, clock=lambda time_s: time_s + 600)
    (event,) = events(SITE, as_they_arrive(ahead, packets("cap", quake, 120, from_s=2)), batch=2)
    assert seconds_in(event.start) == pytest.approx(90.8, abs=0.3)


def test_a_node_that_races_into_the_future_does_not_blind_the_site():
    site, quake = bridge(structure=["racer"]), burst(70, 6, 0.1)
    racer = packets("racer", together(), 100, true_rate_hz=1000, from_s=50, clock=lambda t: 50 + 10 * (t - 50))
    pipeline = Pipeline(site)
    timed = play(pipeline, as_they_arrive(whole_site(SITE, quake, 100), racer), 10)
    ((_, closed),) = only(EventClosed, timed)
    assert closed.measurement.nodes["cap"].completeness == 1
    assert pipeline.status().nodes["racer"].fault is not None


def test_ticks_wait_for_long_packets_to_fill():
    pipeline, updates = Pipeline(SITE), []
    blocks = whole_site(SITE, QUAKE, 50, noise_m_s2=0.001, length=1000)
    for now_s in range(55):
        updates += pipeline.feed(block for block in blocks if int(block.arrival_s - EPOCH_S) == now_s)
        updates += pipeline.tick(now_s)
    assert judged(SITE, *(one.measurement for one in updates if isinstance(one, EventClosed))) == clean_events()


@settings(max_examples=25)
@given(st.integers(0, 10_000))
def test_after_any_nonsense_an_earthquake_is_found_once(seed):
    dice, blocks = random.Random(seed), []
    noise = np.random.default_rng(seed).normal(0, 0.001, 2048)
    for now_s in range(-400, -300, 2):
        node_id, rate_hz = dice.choice(SITE.node_ids), dice.choice([1, 31.25, 100, 100, 4000])
        start_s = dice.choice([0, 8e9, EPOCH_S + now_s + dice.choice([0.01, 1, 30, 1e4]) * dice.uniform(-1, 1)])
        boot, seq, length = (
            dice.choice("xyz"),
            dice.choice([0, 2**32 - 9, dice.randrange(300)]),
            dice.choice([1, 25, 2048]),
        )
        common = {"node_id": node_id, "rate_hz": rate_hz, "axes_m_s2": {"y": noise[:length]}, "boot": boot}
        for step in range(dice.choice([1, 2, 5])):
            when = {"start_s": start_s + step * length / rate_hz, "seq": seq + step, "arrival_s": EPOCH_S + now_s}
            blocks.append(replace(STREAM[0], **common, **when))
    blocks = as_they_arrive(whole_site(SITE, together(), -400, from_s=-450, boot="before"), blocks, STREAM)
    (event,) = events(SITE, blocks, batch=7)
    assert event.start == clean_events()[0].start


def test_live_traces_follow_one_another():
    pipeline, pieces, index = Pipeline(SITE), [], round(EPOCH_S * 100)
    for at in range(80):
        pipeline.feed([STREAM[at]])
        if frames := pipeline.recent(since_index=index):
            pieces.append(frames.values_m_s2)
            index += len(frames)
    joined = np.concatenate(pieces)
    assert len(joined) > 950
    assert np.array_equal(joined, pipeline.recent(10).values_m_s2[: len(joined)])


def test_lost_samples_wild_packets_and_unknown_nodes_are_counted():
    pipeline = Pipeline(SITE)
    play(
        pipeline,
        [replace(STREAM[1], boot="odd", start_s=0), *without("cap", 5, 6), replace(STREAM[0], node_id="stranger")],
    )
    status = pipeline.status()
    counts = status.nodes["cap"].counts
    assert (counts.lost_samples, counts.wild, status.unknown_node_blocks) == (100, 1, 1)


def test_memory_stays_flat_with_jitter_losses_and_restarts():
    dice, pipeline, held_bytes = random.Random(0), Pipeline(SITE), []
    minute = whole_site(SITE, together(), 60, noise_m_s2=0.001, clock=lambda time_s: time_s + dice.gauss(0, 0.002))
    tracemalloc.start()
    for count in range(16):
        kept = (block for block in minute if dice.random() > 0.02)
        shift_s = 60 * count
        pipeline.feed(
            replace(block, start_s=block.start_s + shift_s, arrival_s=block.arrival_s + shift_s, boot=str(count))
            for block in kept
        )
        held_bytes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held_bytes[-1] - held_bytes[9] < 200_000  # the samples of those minutes are 1.7 MB
