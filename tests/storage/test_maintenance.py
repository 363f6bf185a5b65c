import shutil
from types import SimpleNamespace

import pytest

from spanwatch.errors import InputError
from spanwatch.storage.archive import Archive
from spanwatch.storage.backup import back_up
from spanwatch.storage.disk import Disk
from spanwatch.storage.retention import Retention
from spanwatch.storage.store import Store
from tests.support.stored import START_S, measurement, packet, save

DAY_S = 86_400


@pytest.fixture
def store(tmp_path):
    """One packet on each of five days, and an event on the second."""
    with Store(tmp_path / "data") as store:
        for day in range(5):
            time_s = START_S + day * DAY_S
            Archive(store.folder).add("bridge", [packet(day, start_s=time_s)], str(int(time_s)))
        save(store, measurement(DAY_S + 60))
        yield store


def days_in(folder):
    return [block.seq for block in Archive(folder).blocks("bridge", 0, 2e9)]


def sweep(store, *, keep_days=100, keep_bytes=10**9):
    retention = Retention(store, Archive(store.folder), keep_s=keep_days * DAY_S, keep_bytes=keep_bytes)
    list(retention.sweep(START_S + 5 * DAY_S))
    return retention.archive_bytes


def test_old_waveforms_go_but_for_an_events(store):
    sweep(store, keep_days=2.5)
    assert days_in(store.folder) == [1, 3, 4]


def test_the_oldest_go_until_the_archive_fits(store):
    limit = sweep(store) * 0.7
    assert sweep(store, keep_bytes=limit) <= limit
    assert days_in(store.folder) == [1, 3, 4]


def test_no_size_limit_takes_an_events_waveforms(store):
    sweep(store, keep_bytes=1)
    assert days_in(store.folder) == [1]
    assert len(list(store.folder.glob("archive/*/*/*"))) == 2


def test_an_old_backlog_is_kept_from_when_it_came(store):
    Archive(store.folder).add("bridge", [packet(9, start_s=START_S + 3600)], str(int(START_S + 5 * DAY_S)))
    sweep(store, keep_days=0.5)
    assert days_in(store.folder) == [9, 1]


def test_a_second_backup_adds_only_what_is_new(store, tmp_path):
    back_up(store, tmp_path / "copy")
    Archive(store.folder).add("bridge", [packet(5, start_s=START_S + 5 * DAY_S)], "9")
    save(store, measurement(5 * DAY_S))

    assert back_up(store, tmp_path / "copy").files == 3
    assert days_in(tmp_path / "copy") == [0, 1, 2, 3, 4, 5]
    with Store(tmp_path / "copy", create=False) as copy:
        assert copy.events("bridge") == store.events("bridge")


@pytest.mark.parametrize(("target", "words"), [("data/inside", "inside"), ("other", "neither empty")])
def test_a_backup_overwrites_nothing_else(store, tmp_path, target, words):
    Store(tmp_path / "other").close()
    with pytest.raises(InputError, match=words):
        back_up(store, tmp_path / target)


def test_the_ballast_is_given_up_when_something_else_fills_the_disk(tmp_path, monkeypatch):
    disk, seen = Disk(tmp_path, keep_free_bytes=100_000_000), []
    for free_mb in (500, 90, 1, 110, 500):
        monkeypatch.setattr(shutil, "disk_usage", lambda _, free=free_mb * 10**6: SimpleNamespace(free=free))
        disk.check()
        seen.append((disk.is_full, (tmp_path / "ballast").exists()))
    assert seen == [(False, True), (True, True), (True, False), (True, False), (False, True)]
