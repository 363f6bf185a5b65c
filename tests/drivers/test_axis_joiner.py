import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from spanwatch_drivers.axis_joiner import AxisJoiner


def join(pieces, flush=True):
    """Pieces are (axis, first sample, count), and each sample's value is its number."""
    joiner, readings = AxisJoiner("xyz", 100, wait_s=1), []
    for axis, first, count in pieces:
        readings += joiner.add(axis, 1.7e9 + first / 100, np.arange(first, first + count, dtype=float))
    readings += joiner.flush() if flush else []
    for reading in readings:
        for values in reading.axes_m_s2.values():
            assert values.tolist() == (round((reading.start_s - 1.7e9) * 100) + np.arange(len(reading))).tolist()
    return readings


def samples(readings, axis):
    return [int(value) for reading in readings for value in reading.axes_m_s2.get(axis, [])]


def steady(firsts, axes="xyz"):
    return [(axis, first, 25) for first in firsts for axis in axes]


@given(st.tuples(*[st.integers(1, 40)] * 3))
def test_pieces_of_different_lengths_come_out_whole_and_together(lengths):
    pieces = [(a, at, min(n, 300 - at)) for a, n in zip("xyz", lengths, strict=True) for at in range(0, 300, n)]
    readings = join(sorted(pieces, key=lambda piece: piece[1] + piece[2]), flush=False)
    assert all(len(reading.axes_m_s2) == 3 for reading in readings)
    assert samples(readings, "y") == list(range(300))


@given(st.lists(st.tuples(st.sampled_from("xyz"), st.integers(0, 2000), st.integers(1, 150)), max_size=30))
def test_any_pieces_keep_their_times(pieces):
    assert bool(join(pieces)) == bool(pieces)


def test_swaps_and_repeats_change_nothing():
    assert samples(join(steady([0, 50, 25, 25, 0, 75]), flush=False), "z") == list(range(100))


def test_a_lost_piece_costs_only_its_own_axis():
    readings = join([piece for piece in steady(range(0, 300, 25)) if piece[:2] != ("y", 50)], flush=False)
    assert samples(readings, "x") == list(range(300))
    assert samples(readings, "y") == [*range(50), *range(75, 300)]


def test_a_silent_channel_holds_the_others_up_only_once_and_may_return():
    without = steady(range(0, 200, 25), "xz")
    assert samples(join(without, flush=False), "z") == list(range(200))
    assert samples(join(without + steady([200, 225]), flush=False), "y")[-25:] == list(range(225, 250))


def test_a_clock_that_steps_back_is_followed():
    assert samples(join(steady([1000, 1025, 50, 75]), flush=False), "x") == [*range(1000, 1050), *range(50, 100)]


def test_one_wild_time_holds_up_nothing():
    assert samples(join([*steady([0]), ("x", 10**9, 25), *steady([25, 50])], flush=False), "x") == list(range(75))
