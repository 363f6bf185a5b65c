import gzip

import numpy as np
import pytest

from spanwatch.errors import InputError
from spanwatch.records import open_record, read_record
from tests.support import record_files as files
from tests.support.logger_files import EXAMPLES, UNDATED
from tests.support.record_files import M_S2, START_S, saved


@pytest.mark.parametrize("pack", [bytes, gzip.compress], ids=["plain", "gzip"])
@pytest.mark.parametrize("format", EXAMPLES)
def test_each_format_is_recognised_by_content_and_gives_the_same_motion(tmp_path, format, pack):
    content, name, units = EXAMPLES[format]
    trace = read_record(saved(tmp_path, pack(content), "no-suffix"), units).channels[0]
    assert (trace.name, trace.rate_hz) == (name, 100)
    assert trace.start_s == pytest.approx(0 if format in UNDATED else START_S, abs=1e-4)
    np.testing.assert_allclose(trace.values_m_s2, M_S2, atol=1e-5)


@pytest.mark.parametrize("format", [name for name in EXAMPLES if not name.startswith(("epson", "matlab-4", "numbers"))])
def test_a_cut_off_file_is_refused(tmp_path, format):
    content, _, units = EXAMPLES[format]
    cut = len(content) * 2 // 3 + 7
    cut = (
        content.index(b",", content.index(b"\n", cut)) + 3 if format in ("csv", "jma", "toa5", "sensorconnect") else cut
    )
    cut = content.index(b"\n", cut) + 4 if format in ("lvm", "dewesoft", "cwb") else cut
    cut += 5 * (format == "cwb")
    with pytest.raises(InputError, match=r"record.*(cut off|not an OpenEEW message)"):
        read_record(saved(tmp_path, content[:cut]), units)


@pytest.mark.parametrize("content", [files.sac(), files.miniseed(), files.shake(), files.peer("ACCELERATION")], ids=len)
def test_units_are_never_guessed(tmp_path, content):
    with pytest.raises(InputError, match=r"units of .* are not known.*--units"):
        read_record(saved(tmp_path, content))


def test_the_units_option_does_not_override_a_file_that_states_them(tmp_path):
    trace = read_record(saved(tmp_path, files.peer()), "gal").channels[0]
    np.testing.assert_allclose(trace.values_m_s2, M_S2, atol=1e-5)


@pytest.mark.parametrize(
    "other",
    [files.sac(component="VEL", quantity=7), files.miniseed(code="HHZ"), files.peer("VELOCITY TIME SERIES")],
    ids=len,
)
def test_velocity_channels_are_named_and_left_out(tmp_path, other):
    record = read_record([saved(tmp_path, files.knet(), "a"), saved(tmp_path, other, "b")])
    assert [channel.name for channel in record.channels] == ["EW"]
    assert record.left_out[0].endswith("is left out: it measures velocity.")


def test_the_sensitivity_is_that_of_the_epoch_of_the_samples(tmp_path):
    old = ("code='HNE' startDate='2020-01-01T00:00:00' endDate='2026-01-01T00:00:00Z'", 7, "M/S**2")
    new = ("code='HNE' startDate='2026-01-01T00:00:00Z'", 1e-4, "nm/s**2")
    paths = [saved(tmp_path, files.miniseed(), "a"), saved(tmp_path, files.stationxml(old, new), "b")]
    np.testing.assert_allclose(read_record(paths).channels[0].values_m_s2, M_S2, atol=1e-5)


def test_a_response_in_velocity_outweighs_the_channel_code(tmp_path):
    paths = [saved(tmp_path, files.miniseed(), "a"), saved(tmp_path, files.stationxml(("code='HNE'", 1, "M/S")), "b")]
    with pytest.raises(InputError, match="HNE is left out: it measures velocity"):
        read_record(paths)


def test_xml_entities_are_refused(tmp_path):
    with pytest.raises(InputError, match="entities"):
        read_record(saved(tmp_path, b"<!DOCTYPE a [<!ENTITY b 'c'>]>" + files.stationxml()))


def test_a_corrected_channel_is_preferred_to_its_raw_copy(tmp_path):
    record = read_record(saved(tmp_path, files.zipped({"a.V1": files.csmip(corrected=False), "a.V2": files.csmip()})))
    assert len(record.channels) == 1
    assert record.left_out == ("a.V1 is left out: it has a corrected copy in the record.",)


def test_recorders_with_poor_clocks_start_with_the_one_that_has_a_good_clock(tmp_path):
    poor = files.csmip("Chan  2:  Up", "3/16/26, 13:07:00.0(*LoQ*)")
    record = read_record(saved(tmp_path, poor + files.csmip()))
    assert [(channel.name, channel.start_s) for channel in record.channels] == [("2", START_S), ("7", START_S)]


def test_a_local_trigger_time_becomes_utc(tmp_path):
    assert read_record(saved(tmp_path, files.csmip(time="3/16/26, 05:00:00.0 PDT"))).channels[0].start_s == START_S


def test_the_times_of_openeew_lines_outweigh_the_rate_that_they_claim(tmp_path):
    channel = open_record(saved(tmp_path, files.openeew(true_rate_hz=30.06, claimed_rate_hz=31.25))).channels[0]
    assert (channel.rate_hz, channel.claimed_rate_hz) == (pytest.approx(30.06, abs=0.02), 31.25)


def test_a_corrupted_epson_frame_is_a_gap(tmp_path):
    lines = files.epson().splitlines()
    lines[4 + 10] = b"### Corrupted burst read detected"
    values = read_record(saved(tmp_path, b"\n".join(lines))).channels[0].values_m_s2
    assert np.flatnonzero(np.isnan(values)).tolist() == [10]


def test_a_bad_number_is_placed_by_its_line(tmp_path):
    lines = files.smc().splitlines()
    lines[30] = b"     1.2x3" + lines[30][10:]
    with pytest.raises(InputError, match=r"line 31: ' *1\.2x3' is not a number"):
        read_record(saved(tmp_path, b"\n".join(lines)))
