"""Real files against the figures published beside them, and against ObsPy."""

import csv
from itertools import groupby
from pathlib import Path

import numpy as np
import obspy
import pytest

from spanwatch.records import open_record, read_record
from spanwatch.records.summary import summarise
from tests.support.needs import shared

OBSPY_IO = Path(obspy.__file__).parent / "io"


def expected(folder, prefix):
    with shared(f"data/{folder}/checks.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["file"].startswith(prefix) and row["peak_abs_m_s2"]]
    assert rows
    return [(shared(f"data/{folder}/{name}"), list(own)) for name, own in groupby(rows, lambda row: row["file"])]


def opened(path):
    if path.suffix == ".mseed":
        return open_record([path, path.with_name(path.name.split("..")[0] + ".xml")])
    units = {"sac": "g" if ".CJ." in path.name else "m/s2", "raspberryshake": "counts:384500"}
    return open_record(path, units.get(path.parent.name))


@pytest.mark.parametrize(
    ("folder", "prefix"),
    [("motions", each) for each in ("peer", "csmip", "cosmos", "smc", "esm", "mseed", "sac")]
    + [("sensors", "openeew"), ("sensors", "raspberryshake")],
)
def test_figures_agree_with_the_published_ones(folder, prefix):
    for path, rows in expected(folder, prefix):
        for channel, row in zip(summarise(opened(path)), rows, strict=True):
            assert (channel.samples, channel.rate_hz) == (int(row["samples"]), float(row["rate_hz"])), path
            assert channel.pga_m_s2 == pytest.approx(float(row["peak_abs_m_s2"]), rel=0.01), path
            assert channel.arias_m_s == pytest.approx(float(row["arias_m_s"]), rel=0.01), path
            assert channel.d5_95_s == pytest.approx(float(row["d5_95_s"]), rel=0.01), path


def test_the_epson_excerpt_keeps_its_gravity_and_its_gap():
    ((path, rows),) = expected("sensors", "epson")
    for trace, row in zip(read_record(path).channels, rows, strict=True):
        assert (trace.name, trace.rate_hz, len(trace.values_m_s2)) == (row["channel"], 200, 100)
        assert np.isfinite(trace.values_m_s2).sum() == int(row["samples"])
        assert np.nanmax(np.abs(trace.values_m_s2)) == pytest.approx(float(row["peak_abs_m_s2"]), rel=1e-5)


@pytest.mark.parametrize("name", ["testdata", "testdata.ms"])
def test_the_geophone_of_a_raspberry_shake_is_left_out(name):
    (sentence,) = opened(shared(f"data/sensors/raspberryshake/{name}")).left_out
    assert sentence.endswith("EHZ is left out: it measures velocity.")


@pytest.mark.parametrize(("day", "rate_hz"), [("2018_2_16", 30.06), ("2020_6_23", 31.32)])
def test_consecutive_openeew_files_join_at_their_true_rate(day, rate_hz):
    channel = summarise(open_record(shared(f"data/sensors/openeew/{day}")))[0]
    assert (channel.timed_rate_hz, channel.duration_s) == pytest.approx((rate_hz, 600), rel=0.002)
    assert channel.lost_samples <= 2


def assert_agrees_with_obspy(path, scale=1.0):
    (theirs,), (ours,) = obspy.read(str(path)), read_record(path, "m/s2").channels
    assert ours.start_s == pytest.approx(theirs.stats.starttime.timestamp, abs=1e-4)
    assert ours.rate_hz == pytest.approx(theirs.stats.sampling_rate)
    np.testing.assert_allclose(ours.values_m_s2, theirs.data * scale)


@pytest.mark.parametrize("pattern", ["mseed/*.mseed", "sac/*.sac"])
def test_samples_and_times_agree_with_obspy(pattern):
    paths = list(shared("data/motions").glob(pattern))
    assert paths
    for path in paths:
        assert_agrees_with_obspy(path)


@pytest.mark.parametrize("name", ["test.sac", "test.sac.swap"])
def test_sac_files_written_by_sac_agree_with_obspy(name):
    assert_agrees_with_obspy(OBSPY_IO / "sac/tests/data" / name)


def test_a_real_k_net_file_agrees_with_obspy():
    path = OBSPY_IO / "nied/tests/data/test.knet"
    assert_agrees_with_obspy(path, obspy.read(str(path))[0].stats.calib)
