import random

import pytest

from spanwatch.gateway.estimation.maintenance import ArchiveMaintenance
from spanwatch.gateway.settings import Settings
from spanwatch.storage.archive import Archive
from spanwatch.storage.damaged_files import damaged_files, place_for, set_aside
from spanwatch.storage.framed_log import FramedLog
from spanwatch.storage.influx.disk_queue import DiskQueue
from spanwatch.storage.journal import Segment
from spanwatch.storage.store import Store
from tests.storage.test_archive import everything, journal_of
from tests.support.stored import packet

LOG = FramedLog(b"log", 1)


def flipped(content, bit):
    return content[: bit // 8] + bytes([content[bit // 8] ^ 1 << bit % 8]) + content[bit // 8 + 1 :]


def test_any_flipped_bit_costs_one_record():
    payloads = [random.Random(size).randbytes(size) for size in (1, 40, 9, 30)]
    frames = [LOG.frame(payload) for payload in payloads]
    owners = [number for number, frame in enumerate(frames) for _ in range(8 * len(frame))]
    for bit, hit in enumerate(owners):
        found = [record.payload for record in LOG.records(flipped(b"".join(frames), bit))]
        assert found == payloads[:hit] + payloads[hit + 1 :]


@pytest.mark.parametrize("filling", [b"\0", b"\xff", None])
def test_long_records_are_found_after_a_lost_block(tmp_path, filling):
    dice = random.Random(1)
    payloads = [dice.randbytes(100_000) for _ in range(5)]
    content = LOG.stamp + b"".join(map(LOG.frame, payloads))
    block = filling * 131_072 if filling else dice.randbytes(131_072)
    (tmp_path / "log").write_bytes(block + content[len(block) : -7])

    found = LOG.read(tmp_path / "log")
    assert [record.payload for record in found.records] == payloads[2:4]
    assert (found.skipped_bytes, found.torn_bytes) == (len(LOG.stamp) + 200_016, 100_001)


def test_the_journal_reads_on_after_a_wrong_length_and_logs_it(tmp_path, caplog):
    second_at = journal_of(tmp_path, [packet(0)]).stat().st_size
    path = journal_of(tmp_path, [packet(0)], [packet(1)], [packet(2)])
    path.write_bytes(flipped(path.read_bytes(), 8 * second_at + 20))
    assert Segment(path, "bridge").packets("bridge") == [packet(0), packet(2)]
    assert f"{path} is damaged" in caplog.text


@pytest.mark.parametrize("spoiled", [b"\xc1", b"\x81\xa6bridge\x91\x91\1", b"\x81\xa6bridge\x91\x92\1\xa1\xff"])
def test_a_record_that_was_spoiled_before_its_checksum_costs_only_itself(tmp_path, spoiled):
    path = journal_of(tmp_path, [packet(0)])
    path.write_bytes(path.read_bytes() + LOG.frame(spoiled))
    segment = Segment(path)
    assert (segment.packets("bridge"), segment.unread_bytes) == ([packet(0)], len(LOG.frame(spoiled)))


def test_a_record_is_found_where_the_stamp_should_be(tmp_path):
    (tmp_path / "log").write_bytes(b"l" + LOG.frame(b"first") + LOG.frame(b"second"))
    assert [record.payload for record in LOG.read(tmp_path / "log").records] == [b"first", b"second"]


def test_a_group_is_never_taken_for_a_lost_preface(tmp_path):
    path = journal_of(tmp_path, [packet(0)])
    path.write_bytes(path.read_bytes().replace(b"state", b"stale"))
    assert (Segment(path).preface, Segment(path).packets("bridge")) == (None, [packet(0)])


def test_the_influx_queue_sends_what_follows_damage(tmp_path):
    queue = DiskQueue(tmp_path, 10**6, 0)
    for payload in (b"first", b"second", b"third"):
        queue.append(1, payload)
    (path,) = tmp_path.iterdir()
    path.write_bytes(path.read_bytes().replace(b"\x06\0\0\0", b"\x86\0\0\0"))
    assert DiskQueue(tmp_path, 10**6, 0).oldest(10).payloads == [b"first", b"third"]


def test_of_many_damaged_files_the_first_and_the_latest_are_kept(tmp_path):
    for number, name in enumerate(["a.db", *["a.journal"] * 12]):
        (tmp_path / name).write_text(str(number))
        set_aside(tmp_path / name, place_for(tmp_path, name))
    assert [int(path.read_text()) for path in damaged_files(tmp_path)] == [0, 1, *range(4, 13)]


@pytest.mark.parametrize(
    "spoil", [lambda content: flipped(content, 8 * len(content) - 9), lambda content: content[:-9]]
)
def test_a_damaged_or_cut_segment_is_archived_and_kept(tmp_path, caplog, spoil):
    path = journal_of(tmp_path, [packet(0)], [packet(1)])
    path.write_bytes(damaged := spoil(path.read_bytes()))
    journal_of(tmp_path, [packet(2)])
    with Store(tmp_path) as store:
        list(ArchiveMaintenance(store, Settings(data=tmp_path), {}, lambda: None).steps())
    assert everything(Archive(tmp_path)) == [packet(0), packet(2)]
    assert [kept.read_bytes() for kept in damaged_files(tmp_path)] == [damaged]
    assert f"{path} could not be read" in caplog.text
