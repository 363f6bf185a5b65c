import math

import msgspec
import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spanwatch.errors import InputError
from spanwatch.storage.archive import Archive
from spanwatch.storage.journal import Journal, Segment, decode_group, encode_group, segment_paths
from spanwatch.storage.packets import Packet
from spanwatch.storage.replay import timed_packets
from tests.support.stored import START_S, packet


def everything(archive):
    found = [one for slot in archive.slots("bridge", 0, math.inf) for one in slot]
    return sorted(found, key=lambda one: one.number)


def journal_of(folder, *groups):
    journal = Journal(folder, preface=lambda: b"state")
    for packets in groups:
        journal.append(encode_group({"bridge": packets}))
    journal.close()
    return segment_paths(folder)[-1]


def y_of(packets):
    return np.concatenate([one.values_m_s2()[1] for one in packets])


@given(
    st.lists(
        st.fixed_dictionaries(
            {
                "seq": st.integers(0, 6),
                "node_id": st.sampled_from(["cap", "north-footing"]),
                "boot": st.sampled_from(["a", "../b"]),
                "start_s": st.sampled_from([None, None, None, 0.0, START_S - 0.1, START_S + 599.9]),
                "rate_hz": st.sampled_from([100.0, 100.0, 31.25, 1.0, 3999.7]),
                "count": st.sampled_from([25, 25, 1, 2048]),
                "axes": st.sampled_from(["xyz", "xyz", "y", "xz"]),
            }
        ),
        max_size=25,
    )
)
def test_any_packets_come_back_exactly(tmp_path_factory, drawn):
    archive = Archive(tmp_path_factory.mktemp("data"))
    packets = [packet(**fields, number=number) for number, fields in enumerate(drawn)]
    archive.add("bridge", packets, "1")
    assert everything(archive) == packets


@pytest.mark.parametrize("true_rate_hz", [100, 100.012, 96.2])
def test_obspy_reads_the_samples_with_their_true_times(tmp_path, true_rate_hz):
    packets = [packet(seq, start_s=START_S + 0.123456 + seq * 25 / true_rate_hz) for seq in range(2000)]
    Archive(tmp_path).add("bridge", packets, "1")

    (trace,) = obspy.read(next(tmp_path.glob("archive/bridge/*/*.mseed"))).select(id="XX.CAP..HN2")
    np.testing.assert_array_equal(trace.data, y_of(packets))
    assert trace.stats.starttime.timestamp == pytest.approx(packets[0].start_s, abs=1e-5)
    assert trace.stats.endtime.timestamp == pytest.approx(packets[-1].start_s + 24 / true_rate_hz, abs=2e-3)


def test_a_waveform_joins_archive_and_journal_and_shows_what_is_lost(tmp_path):
    packets = [packet(seq) for seq in range(8)]
    Archive(tmp_path).add("bridge", packets[:3], "1")
    journal_of(tmp_path, packets[2:4], packets[5:])

    series = Archive(tmp_path).waveform("bridge", "cap", "y", START_S + 0.1, START_S + 2.5)

    wanted = np.concatenate([y_of(packets), np.full(50, np.nan)])
    wanted[100:125] = np.nan
    assert (series.start_s, series.rate_hz) == (pytest.approx(START_S + 0.1, abs=1e-6), 100)
    np.testing.assert_array_equal(series.values, wanted[10:])


def test_a_slow_node_shows_no_false_holes(tmp_path):
    packets = [packet(seq, start_s=START_S + seq * 25 / 96.2) for seq in range(400)]
    Archive(tmp_path).add("bridge", packets, "1")
    series = Archive(tmp_path).waveform("bridge", "cap", "y", START_S, START_S + 100)
    assert series.rate_hz == pytest.approx(96.2)
    np.testing.assert_array_equal(series.values, y_of(packets)[:9620])


def test_a_long_packet_is_found_from_a_later_slot(tmp_path):
    Archive(tmp_path).add("bridge", [packet(0, rate_hz=1.0, count=2048)], "1")
    assert np.isfinite(Archive(tmp_path).waveform("bridge", "cap", "y", START_S + 1900, START_S + 1910).values).all()


@pytest.mark.parametrize("times_s", [(0.0, 1e-300), (START_S, START_S + 1e-6)])
def test_packets_whose_times_all_but_coincide_keep_their_nominal_rate(tmp_path, times_s):
    packets = [packet(seq, start_s=start_s, count=5) for seq, start_s in enumerate(times_s)]
    archive = Archive(tmp_path)
    archive.add("bridge", packets, "1")
    assert everything(archive) == packets
    assert archive.waveform("bridge", "cap", "y", START_S - 1, START_S + 1).rate_hz == 100


@pytest.mark.parametrize("length_s", [0, -1, 3601, math.nan])
def test_a_span_beyond_the_limit_is_refused(tmp_path, length_s):
    with pytest.raises(InputError, match="at most 3600 s"):
        Archive(tmp_path).waveform("bridge", "cap", "y", START_S, START_S + length_s)


def test_nodes_with_wrong_dates_are_replayed_among_the_others(tmp_path):
    right = packet(0, node_id="right", start_s=START_S + 2, number=1)
    hour_behind = packet(0, node_id="behind", start_s=START_S - 3599, number=2)
    undated = packet(0, node_id="undated", start_s=12.0, number=3)
    Archive(tmp_path).add("bridge", [right, hour_behind, undated], "1")

    timed = timed_packets(Archive(tmp_path), "bridge", START_S, START_S + 9, {"behind": -3600, "undated": -START_S})
    assert [one for _, one in timed] == [undated, hour_behind, right]


def test_a_journal_cut_at_any_byte_keeps_the_groups_before_the_cut(tmp_path):
    path = journal_of(tmp_path, [packet(0, count=2)])
    whole_at = path.stat().st_size
    content = journal_of(tmp_path, [packet(0, count=2)], [packet(1, count=2)]).read_bytes()
    for length in range(whole_at, len(content)):
        path.write_bytes(content[:length])
        assert Segment(path).packets("bridge") == [packet(0, count=2)]


def test_a_damaged_group_costs_only_itself(tmp_path):
    path = journal_of(tmp_path, [packet(0)], [packet(1)], [packet(2)])
    path.write_bytes(path.read_bytes().replace(packet(1).samples, bytes(300)))
    assert Segment(path).packets("bridge") == [packet(0), packet(2)]


def test_damaged_samples_are_left_out_and_not_passed_on(tmp_path):
    Archive(tmp_path).add("bridge", [packet(0), packet(1, node_id="footing")], "1")
    path = next(tmp_path.glob("archive/bridge/*/*.mseed"))
    path.write_bytes(path.read_bytes()[:100] + b"rot" + path.read_bytes()[103:])
    assert everything(Archive(tmp_path)) == [packet(1, node_id="footing")]


@pytest.mark.parametrize(
    ("pattern", "magic"), [("*.journal", b"spanwatch journal"), ("*.packets", b"spanwatch packets")]
)
def test_a_newer_file_is_refused(tmp_path, pattern, magic):
    Archive(tmp_path).add("bridge", [packet(0)], "1")
    journal_of(tmp_path, [packet(1)])
    path = next(tmp_path.rglob(pattern))
    path.write_bytes(path.read_bytes().replace(magic + b"\x01", magic + b"\x02"))
    with pytest.raises(InputError, match="version 2"):
        everything(Archive(tmp_path))


@pytest.mark.parametrize("added_later", [[], ["a new field"]])
def test_a_stored_packets_fields_keep_their_places(added_later):
    stored = {"number": 7, "node_id": "cap", "boot": "a", "seq": 3, "start_s": 1.5, "rate_hz": 100.0, "arrival_s": 2.5}
    stored |= {"time_error_s": 0.25, "axes": "y", "count": 1, "samples": bytes(4)}
    assert decode_group(msgspec.msgpack.encode({"bridge": [[*stored.values(), *added_later]]})) == {
        "bridge": [Packet(**stored)]
    }
