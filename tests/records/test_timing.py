"""Tables with no times, and times that wrap, repeat or are too coarse."""

import numpy as np
import pytest

from spanwatch.errors import InputError
from spanwatch.records import open_record, read_record, source
from tests.support.record_files import COUNT, M_S2, START_S, fields, saved, table

TIMES_S = np.arange(COUNT) / 100
ONE = "".join(f"{value:.5f}\n" for value in M_S2)
TWO = "".join(f"{value:.5f},{-value:.5f}\n" for value in M_S2)

UNTIMED = {
    "one column": (ONE, ["1"]),
    "decimal commas": (ONE.replace(".", ","), ["1"]),
    "a title": ("El Centro 1940, north to south\n\n" + ONE, ["1"]),
    "two columns": (TWO, ["1", "2"]),
    "spaces and decimal commas": (TWO.replace(",", " ").replace(".", ","), ["1", "2"]),
    "names": ("base.y,cap.y\n" + TWO + "Mean,0\n", ["base.y", "cap.y"]),
    "names and units": ("base.y,cap.y\nm/s2,m/s2\n" + TWO, ["base.y", "cap.y"]),
    "numbered rows": (table("No.,a,b", "{:.0f}".format, times_s=np.arange(COUNT) + 1), ["a", "b"]),
    "touching": ("\n".join(fields(M_S2, "12.5E", 6)), ["1"]),
    "a footer": (
        "\n".join(["400 points at equal spacing of one sec", *fields(M_S2, "10.5f", 8), "*** End ***"]),
        ["1"],
    ),
    "line after line": ("\n".join(fields(M_S2, "10.5f", 8)), ["1"]),
}


@pytest.mark.parametrize("way", UNTIMED)
def test_numbers_with_no_times_need_a_rate_and_are_then_read(tmp_path, way):
    content, names = UNTIMED[way]
    with pytest.raises(InputError, match="--rate"):
        read_record(saved(tmp_path, content))
    traces = read_record(saved(tmp_path, content), rate_hz=50).channels
    assert [(one.name, one.start_s, one.rate_hz) for one in traces] == [(name, 0, 50) for name in names]
    np.testing.assert_allclose(traces[0].values_m_s2, M_S2)


@pytest.mark.parametrize(
    "title",
    [
        "# Sampling rate: 0.2 kHz",
        "fs=200",
        "400 points at equal spacing of 0.005 sec",
        "Time step 0.005",
        "Sample interval (ms),5",
    ],
)
def test_a_rate_that_the_file_states_outweighs_the_option(tmp_path, title):
    record = open_record(saved(tmp_path, f"{title}\n{ONE}"), rate_hz=50)
    assert record.channels[0].rate_hz == 200
    assert record.notes[0].startswith("--rate is not used")


@pytest.mark.parametrize("rate_hz", [0, -1, float("nan"), 1e9])
def test_an_impossible_rate_is_refused(tmp_path, rate_hz):
    with pytest.raises(InputError, match=r"^--rate"):
        read_record(saved(tmp_path, ONE), rate_hz=rate_hz)


def test_a_lost_sample_keeps_its_place_where_there_are_no_times(tmp_path):
    values = read_record(saved(tmp_path, ONE.replace(f"{M_S2[7]:.5f}", "NaN", 1)), rate_hz=50).channels[0].values_m_s2
    np.testing.assert_allclose(values, np.where(np.arange(COUNT) == 7, np.nan, M_S2))


def test_a_fault_in_the_first_row_is_not_passed_over_as_a_title(tmp_path):
    with pytest.raises(InputError, match="line 2: 'oops' is not a number"):
        read_record(saved(tmp_path, "a,b\noops,1.0\n" + TWO), rate_hz=100)
    assert "1 rows above the first sample" in open_record(saved(tmp_path, table("time,a,b\nnoon,1,2"))).notes[0]


def test_a_count_above_the_samples_is_not_read_as_one(tmp_path):
    with pytest.raises(InputError, match="line 1: this is the number of samples"):
        read_record(saved(tmp_path, f"{COUNT}\n0.01\n{ONE}"), rate_hz=100)


@pytest.mark.parametrize(("heading", "scale"), [("", 1), ("Elapsed [ms],a,b", 1000), ("X,a,b", 1)])
def test_a_first_column_that_rises_evenly_is_the_time(tmp_path, heading, scale):
    first, _ = read_record(saved(tmp_path, table(heading, times_s=TIMES_S * scale))).channels
    assert first.rate_hz == 100
    np.testing.assert_allclose(first.values_m_s2, M_S2)


@pytest.mark.parametrize(
    ("heading", "ticks_per_s", "period", "lowest"),
    [
        ("t_us", 1e6, 2**32, 0),
        ("micros", 1e6, 2**32, -(2**31)),
        ("millis", 1e3, 2**16, 0),
        ("time", 1, 2**32 / 1e6, 0),
        ("time", 1, 86_400, 0),
    ],
)
def test_a_counter_that_wraps_costs_nothing(tmp_path, heading, ticks_per_s, period, lowest):
    counts = (period + (TIMES_S - 1.5) * ticks_per_s) % period + lowest
    trace = read_record(saved(tmp_path, table(f"{heading},a,b", "{:.6f}".format, times_s=counts))).channels[0]
    assert trace.rate_hz == 100
    np.testing.assert_allclose(trace.values_m_s2, M_S2)


def test_a_counter_may_wrap_many_times_and_between_chunks(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "CHUNK_CHARACTERS", 5000)
    rows = "".join(f"{index * 10 % 2**16},{index}\n" for index in range(20_000))
    trace = read_record(saved(tmp_path, "time [ms],a\n" + rows)).channels[0]
    np.testing.assert_array_equal(trace.values_m_s2, np.arange(20_000))


@pytest.mark.parametrize(("row", "takes"), [(7, 6), (7, 8), (0, 1), (COUNT - 1, COUNT - 2)])
def test_a_row_with_its_neighbour_s_time_costs_nothing(tmp_path, row, takes):
    times_s = np.where(np.arange(COUNT) == row, TIMES_S[takes], TIMES_S)
    np.testing.assert_allclose(read_record(saved(tmp_path, table(times_s=times_s))).channels[0].values_m_s2, M_S2)


def test_a_further_row_with_a_time_that_is_taken_costs_only_itself(tmp_path):
    path = saved(tmp_path, table(times_s=TIMES_S).replace("\n0.08,", "\n0.07,9,9\n0.08,"))
    np.testing.assert_allclose(read_record(path).channels[0].values_m_s2, M_S2)
    assert "the time of another" in open_record(path).notes[0]


@pytest.mark.parametrize(("rate_hz", "tick_s", "given_hz"), [(100, 1, None), (1280, 0.001, None), (200, 0.05, 200)])
def test_rows_that_share_coarse_times_are_spread_evenly(tmp_path, rate_hz, tick_s, given_hz):
    times_s = START_S + np.floor((np.arange(COUNT) + 3) / rate_hz / tick_s + 1e-6) * tick_s
    trace = read_record(saved(tmp_path, table(stamp="{:.3f}".format, times_s=times_s)), rate_hz=given_hz).channels[0]
    assert trace.rate_hz == pytest.approx(rate_hz, rel=2e-3)
    assert trace.start_s == pytest.approx(START_S + 3 / rate_hz, abs=1e-3)
    np.testing.assert_allclose(trace.values_m_s2, M_S2)
