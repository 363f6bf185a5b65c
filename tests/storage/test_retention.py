import time
from dataclasses import replace

import pytest

from spanwatch.gateway.estimation.maintenance import ArchiveMaintenance
from spanwatch.gateway.settings import Settings
from spanwatch.storage.archive import Archive
from spanwatch.storage.journal import Journal, encode_group
from spanwatch.storage.retention import Retention
from spanwatch.storage.store import Store
from tests.support.bench import Bench
from tests.support.gateway import damaging_quake
from tests.support.stored import START_S, measurement, packet, save

DAY_S = 86_400


def receive(store, one):
    """Into a segment of its own, and from there into the archive."""
    journal = Journal(store.folder, lambda: b"none")
    journal.append(encode_group({"bridge": [one]}))
    journal.roll()
    journal.close()
    list(ArchiveMaintenance(store, Settings(data=store.folder), {}, lambda: None).steps(is_last=True))


def sweep(store, *, ran_days=0, keep_days=100, keep_bytes=10**9):
    retention = Retention(store, Archive(store.folder), keep_s=keep_days * DAY_S, keep_bytes=keep_bytes)
    list(retention.sweep(ran_days * DAY_S))
    return retention.archive_bytes


def left(store):
    return sorted(block.seq for block in Archive(store.folder).blocks("bridge", 0, 2e9))


@pytest.fixture
def store(tmp_path):
    """One packet on each of five days, and an event on the second."""
    with Store(tmp_path) as store:
        save(store, measurement(DAY_S + 60))
        for day in range(5):
            receive(store, packet(day, start_s=START_S + day * DAY_S))
            sweep(store, ran_days=1)
        yield store


def test_old_waveforms_go_but_for_an_events(store):
    sweep(store, keep_days=1.5)
    assert left(store) == [1, 3, 4]


def test_the_first_to_have_come_go_until_the_archive_fits(store):
    receive(store, packet(9, start_s=START_S - 400 * DAY_S))
    limit = sweep(store) * 0.7
    assert sweep(store, keep_bytes=limit) <= limit
    assert left(store) == [1, 3, 4, 9]


def test_no_size_limit_takes_an_events_waveforms(store):
    sweep(store, keep_bytes=1)
    assert left(store) == [1]
    assert len(list(store.folder.glob("archive/*/*/*"))) == 2


def test_an_old_backlog_is_kept_from_when_it_came(store):
    receive(store, packet(9, start_s=START_S + 3600))
    sweep(store, ran_days=1, keep_days=0.5)
    assert left(store) == [1, 9]


def test_a_clock_that_leaps_ahead_deletes_nothing(store, monkeypatch):
    monkeypatch.setattr(time, "time", lambda true=time.time: true() + 4000 * DAY_S)
    receive(store, packet(9))
    list(ArchiveMaintenance(store, Settings(data=store.folder, keep_days=10), {}, lambda: None).steps())
    assert left(store) == [0, 1, 2, 3, 4, 9]


def test_samples_of_a_new_journal_are_not_old_for_a_clock_that_is_behind(store, monkeypatch):
    for path in store.folder.glob("journal/*"):
        path.unlink()
    monkeypatch.setattr(time, "time", lambda: 1000.0)
    receive(store, packet(9))
    sweep(store, keep_days=0.5)
    assert 9 in left(store)


def test_an_events_waveforms_outlive_the_database(store):
    store.close()
    store.database.path.unlink()
    with Store(store.folder) as empty:
        sweep(empty, keep_bytes=1)
    assert left(store) == [1]


def test_a_garbled_memory_deletes_nothing(store):
    (store.folder / "retention.json").write_bytes(bytes(50))
    sweep(store, keep_days=0.5)
    assert left(store) == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("offset_s", [-7200, 7200])
def test_an_event_keeps_the_waveforms_of_a_node_whose_clock_is_far_off(tmp_path, offset_s):
    bench, blocks = Bench(tmp_path), damaging_quake(START_S)
    bench.receive(
        [
            replace(one, start_s=one.start_s + offset_s * (one.node_id == "cap"), arrival_s=one.end_s + 0.05)
            for one in blocks
        ]
    )
    bench.archive()
    assert [event.status for event in bench.events] == ["final"]
    sweep(bench.store, keep_bytes=1)
    assert len(left(bench.store)) == len(blocks)
