"""The synchroniser, for nodes whose clocks are right."""

import random
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spanwatch.pipeline.timing.seen import SeenPackets
from spanwatch.pipeline.timing.synchroniser import Synchroniser, synchronise
from spanwatch.samples import SampleBlock
from spanwatch.units import G_M_S2
from tests.support.streams import EPOCH_S, bridge, packets, tones

SITE = bridge()
TIMES_S = np.arange(200, 1800) / 100


def cap_on_grid(blocks, site=SITE):
    return synchronise(site, blocks, EPOCH_S + 2, EPOCH_S + 18).values_m_s2[:, 1]


def counts_after(blocks):
    synchroniser = Synchroniser(SITE)
    for block in blocks:
        synchroniser.take(block)
    synchroniser.finish()
    return synchroniser.streams["cap"].timeline.counts


def test_samples_on_the_grid_are_left_exactly_as_they_are():
    blocks = packets("cap", tones, 20, noise_m_s2=0.1)
    sent = np.concatenate([block.axes_m_s2["y"] for block in blocks])
    assert np.array_equal(cap_on_grid(blocks)[:, 1], sent[200:1800])


@pytest.mark.parametrize("rate_hz", [20, 31.25, 50, 100, 104, 125, 200, 1000])
def test_any_rate_and_phase_reaches_the_grid_without_delay(rate_hz):
    grid = cap_on_grid(packets("cap", tones, 20, rate_hz=rate_hz, from_s=0.0037))
    np.testing.assert_allclose(grid[:, 1], tones(TIMES_S), atol=3e-4)  # a delay of 0.1 ms would give 1e-3
    assert (grid[:, 2] == G_M_S2).all()


@pytest.mark.parametrize(("rate_hz", "tone_hz"), [(125, 55), (200, 52), (200, 98), (1000, 203)])
def test_what_the_grid_cannot_hold_does_not_fold_into_it(rate_hz, tone_hz):
    blocks = packets("cap", lambda times_s: np.sin(2 * np.pi * tone_hz * times_s), 20, rate_hz=rate_hz)
    assert np.abs(cap_on_grid(blocks)[:, 1]).max() < 1e-3


def test_the_sensors_axes_are_turned_into_the_sites():
    axes = {"x": np.full(2000, 1.0), "y": np.full(2000, 2.0)}
    block = SampleBlock(node_id="cap", start_s=EPOCH_S, rate_hz=100, axes_m_s2=axes)
    np.testing.assert_array_equal(cap_on_grid([block], bridge(cap={"axes": ["-z", "x", "y"]}))[0], [2, np.nan, -1])


@pytest.mark.parametrize("lost", [1, 20])
def test_a_gap_is_nan_and_its_neighbours_stay_close(lost):
    blocks = packets("cap", tones, 20, from_s=0.003)
    grid = cap_on_grid(blocks[:20] + blocks[20 + lost :])[:, 1]
    assert np.flatnonzero(np.isnan(grid)).tolist() == list(range(300, 300 + 25 * lost))
    assert np.nanmax(np.abs(grid - tones(TIMES_S))) < 0.05


@given(st.integers(0, 10_000), st.sampled_from([50, 100, 200]))
def test_cuts_repeats_and_swaps_change_nothing(seed, rate_hz):
    dice = random.Random(seed)
    (whole,) = packets("cap", tones, 20, rate_hz=rate_hz, length=20 * rate_hz, from_s=-0.002, noise_m_s2=0.1)
    cuts = [0, *sorted(dice.sample(range(1, len(whole)), 80)), len(whole)]
    blocks = []
    for seq, (first, stop) in enumerate(zip(cuts, cuts[1:], strict=False)):  # noqa: RUF007
        axes = {axis: values[first:stop] for axis, values in whole.axes_m_s2.items()}
        start_s = whole.start_s + first / rate_hz
        block = replace(whole, start_s=start_s, axes_m_s2=axes, seq=seq, arrival_s=EPOCH_S + stop / rate_hz)
        blocks += [block] * dice.choice([1, 1, 2])
    blocks.sort(key=lambda block: block.seq + dice.uniform(0, 4))
    # Unix seconds in a float are good to 0.2 microseconds, in which this noise moves by 1e-5.
    np.testing.assert_allclose(cap_on_grid(blocks), cap_on_grid([whole]), atol=5e-5)


def test_blocks_of_a_file_may_overlap_and_come_in_any_order():
    blocks = [replace(block, boot=None, seq=None, arrival_s=None) for block in packets("cap", tones, 20, length=200)]
    np.testing.assert_allclose(cap_on_grid(blocks[::-1] + blocks[:3])[:, 1], tones(TIMES_S), atol=1e-12)
    assert counts_after(blocks + blocks[:3]).repeated == 3


def test_two_boots_may_interleave():
    old, new = packets("cap", tones, 10, boot="old"), packets("cap", tones, 20, boot="new", from_s=10)
    blocks = [
        replace(block, arrival_s=live.arrival_s) for live, past in zip(new, old, strict=True) for block in (live, past)
    ]
    np.testing.assert_allclose(cap_on_grid(blocks)[:, 1], tones(TIMES_S), atol=1e-12)
    assert counts_after(blocks).restarts == 1


def test_packets_resent_behind_live_ones_fill_a_long_outage():
    blocks = packets("cap", tones, 120)
    resent = [replace(block, arrival_s=EPOCH_S + 121) for block in blocks[20:400]]
    np.testing.assert_allclose(cap_on_grid(blocks[:20] + blocks[400:] + resent)[:, 1], tones(TIMES_S), atol=1e-12)


def test_a_node_may_change_its_rate():
    slow = packets("cap", tones, 10, rate_hz=50)
    fast = [replace(block, seq=block.seq + len(slow)) for block in packets("cap", tones, 20, rate_hz=200, from_s=10)]
    error = np.abs(cap_on_grid(slow + fast)[:, 1] - tones(TIMES_S))
    assert np.nanmax(error) < 0.1
    assert np.count_nonzero(~(error < 1e-3)) <= 24  # the kernel is one-sided for 12 samples of 50 Hz


@pytest.mark.parametrize("time_s", [0.0, EPOCH_S + 20, EPOCH_S + 3e7])
@pytest.mark.parametrize("as_if", [{}, {"boot": "other"}, {"seq": 100_000}])
@pytest.mark.parametrize("at", [0, 30])
def test_one_wild_timestamp_moves_nothing_and_allocates_nothing(time_s, as_if, at):
    blocks = packets("cap", tones, 20)
    wild = replace(blocks[at], start_s=time_s, **as_if)
    blocks[at : at + (not as_if)] = [wild]
    tracemalloc.start()
    synchroniser = Synchroniser(SITE)
    for block in blocks:
        synchroniser.take(block)
        assert synchroniser.front_s < block.arrival_s
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 1e6
    np.testing.assert_allclose(cap_on_grid(blocks)[:, 1], tones(TIMES_S), atol=1e-12)
    assert counts_after(blocks).wild == (1 if as_if or at == 0 else 0)  # in mid-sequence its samples are saved


def test_repeats_and_swaps_are_counted():
    blocks = packets("cap", tones, 20)
    blocks[10], blocks[12] = blocks[12], blocks[10]
    counts = counts_after(blocks + blocks[:5])
    assert (counts.blocks, counts.repeated, counts.reordered, counts.samples) == (85, 5, 2, 2000)


@given(st.lists(st.integers(0, 40)))
def test_seen_numbers_behave_as_a_set(numbers):
    seen, blocks = SeenPackets(), packets("cap", tones, 11)
    wanted = ["repeat" if number in numbers[:at] else "new" for at, number in enumerate(numbers)]
    assert [seen.add(number, blocks[number]) for number in numbers] == wanted
