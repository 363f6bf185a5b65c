"""Faults of the field, against a simulated pier that loses a fifth of its stiffness."""

import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.interpolate import make_interp_spline

from spanwatch.pipeline.site_pipeline import Pipeline
from spanwatch.pipeline.updates import EventClosed
from spanwatch_sim.happenings import Damage, Earthquake
from spanwatch_sim.recording import simulate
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
TRUE_RATIO = 0.8


@cache
def splines():
    recording = simulate(
        SITE,
        [Earthquake(at_s=5, pga_m_s2=2)],
        damage=[Damage(part="pier", at_s=11, share=1 - TRUE_RATIO)],
        duration_s=70,
    )
    return {node: make_interp_spline(recording.times_s, recording.exact_m_s2[node][1], k=5) for node in SITE.node_ids}


def node_packets(node_id, lead_s=15, **options):
    """The strong shaking lasts from 7 to 15 s after `lead_s`."""
    spline = splines()[node_id]
    motion = lambda times_s: spline(np.clip(times_s - lead_s, 0, 69))  # noqa: E731
    return packets(node_id, motion, lead_s + 65, noise_m_s2=0.001, **options)


def stream(lead_s=15, **cap):
    return as_they_arrive(node_packets("footing", lead_s), node_packets("cap", lead_s, **cap))


@cache
def clean_event():
    (event,) = events(SITE, stream())
    return event


def assert_loss_is_measured(blocks, within=0.01):
    (event,) = events(SITE, blocks)
    assert event.verdict == "loss", event.parts["pier"].reason
    assert event.parts["pier"].stiffness_ratio.after == pytest.approx(TRUE_RATIO, rel=within)
    return event


def changed(blocks, change, node_id="cap"):
    return [replace(b, axes_m_s2=change(b.axes_m_s2)) if b.node_id == node_id else b for b in blocks]


def jittery(jitter_s):
    dice = random.Random(0)
    return lambda time_s: time_s + dice.gauss(0, jitter_s)


CLOCKS = {
    "right": {},
    "120 ppm fast": {"true_rate_hz": 100.012},
    "120 ppm fast, timestamps and all": {"lead_s": 1200, "true_rate_hz": 100.012, "clock": lambda t: t * 1.00012},
    "99.997 Hz": {"true_rate_hz": 99.997},
    "3.8% slow": {"true_rate_hz": 96.2},
    "3.8% slow at 31.25 Hz, with jitter": {"rate_hz": 31.25, "true_rate_hz": 30.06, "clock": jittery(0.002)},
    "10 ms of jitter": {"lead_s": 60, "clock": jittery(0.01)},
    "steps of 10 s": {"clock": lambda t: t + 10 * (24 < t < 35)},
    "a step back": {"clock": lambda t: t - 10 * (t > 24)},
    "a step of 24 ms": {"clock": lambda t: t + 0.024 * (t > 32)},
    "two wild timestamps": {"clock": lambda t: {24.0: -EPOCH_S, 27.0: 3e7}.get(t, t)},
    "always 0.35 s behind, which only the shaking shows": {"clock": lambda t: t - 0.35},
    "1970": {"lead_s": 60, "clock": lambda t: t - EPOCH_S},
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_a_bad_clock_leaves_the_stiffness_within_one_percent(clock):
    assert_loss_is_measured(stream(**CLOCKS[clock]))


@pytest.mark.parametrize(
    ("cap", "words"),
    [
        ({"clock": jittery(0.06)}, "scatter"),
        ({"clock": lambda t: t - EPOCH_S, "lead_s": 0}, "wrong clock"),
        ({"clock": lambda t: t - 10 * (t < 26)}, "wrong clock when the shaking began"),
        ({"true_rate_hz": 96.2, "clock": lambda t: t * 0.962, "lead_s": 60}, "true rate"),
    ],
)
def test_a_clock_that_cannot_be_mended_withholds_the_verdict(cap, words):
    (event,) = events(SITE, stream(**cap))
    assert event.verdict == "unknown"
    assert words in event.nodes["cap"].fault


def test_a_backlog_with_a_step_gives_the_live_event():
    blocks = stream(**CLOCKS["steps of 10 s"])
    assert events(SITE, as_backlog(blocks)) == events(SITE, blocks)


def test_repeats_swaps_and_a_restart_give_the_clean_result():
    blocks = [replace(b, boot="b", seq=b.seq - 100) if b.node_id == "cap" and b.seq >= 100 else b for b in stream()]
    for at in range(0, len(blocks) - 2, 5):
        blocks[at], blocks[at + 2] = blocks[at + 2], blocks[at]
    assert events(SITE, [block for block in blocks for _ in range(2)], batch=3) == [clean_event()]


def test_two_seconds_lost_at_the_peak_are_stated():
    event = assert_loss_is_measured([b for b in stream() if b.node_id != "cap" or not 100 <= b.seq < 108])
    assert 0.9 < event.nodes["cap"].completeness < event.nodes["footing"].completeness == 1


def test_a_mounting_that_the_site_file_states_gives_the_clean_result():
    blocks = changed(stream(), lambda axes: {"x": axes["z"], "y": -axes["y"], "z": axes["x"]})
    assert events(bridge(cap={"axes": ["z", "-y", "x"]}), blocks) == [clean_event()]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda axes: {axis: 100 * values for axis, values in axes.items()}, "cm/s2"),
        (lambda axes: {"x": axes["z"], "y": axes["y"], "z": axes["x"]}, "swapped"),
        (lambda axes: {"x": axes["x"], "y": -axes["y"], "z": -axes["z"]}, "upside down"),
        (lambda axes: {"x": axes["x"], "y": -axes["y"], "z": axes["z"]}, ""),
    ],
    ids=["units", "swapped", "upside down", "flipped, which only shaking shows"],
)
def test_a_wrong_mounting_or_unit_is_named_and_withholds_the_verdict(change, words):
    pipeline = Pipeline(SITE)
    timed = play(pipeline, changed(stream(), change), 40)
    (event,) = judged(SITE, *(update.measurement for _, update in timed if isinstance(update, EventClosed)))
    nodes = pipeline.status().nodes
    assert (event.verdict, nodes["footing"].fault) == ("unknown", None)
    assert words in event.nodes["cap"].fault
    assert nodes["cap"].fault == event.nodes["cap"].fault


def test_two_bursts_and_an_aftershock_are_two_events_and_a_knock_and_an_offset_none():
    nuisance = lambda t: 4.9 * ((t > 100) & (t < 100.2)) + 0.49 * (t > 200)  # noqa: E731
    motion = together(burst(20), burst(30), nuisance, burst(335))
    found = events(SITE, whole_site(SITE, motion, 370, noise_m_s2=0.002), batch=200)
    assert [(int(seconds_in(event.start)), event.truncated) for event in found] == [(20, False), (335, False)]


def test_data_that_ends_in_the_shaking_gives_one_truncated_event():
    (event,) = events(SITE, stream()[: 26 * 8])
    assert (event.truncated, seconds_in(event.end)) == (True, 26)


def test_a_day_of_noise_is_no_earthquake_and_no_fault():
    pipeline = Pipeline(SITE.model_copy(update={"ambient": SITE.ambient.model_copy(update={"enabled": False})}))
    hour = [replace(b, seq=None) for b in whole_site(SITE, together(), 3600, noise_m_s2=0.005, length=6000)]
    for count in range(24):
        assert pipeline.feed(replace(block, start_s=block.start_s + 3600 * count) for block in hour) == []
    status = pipeline.status()
    assert status.grid_time_s > EPOCH_S + 86_390
    assert [node.fault for node in status.nodes.values()] == [None, None]
