import os
import shutil

import pytest

from spanwatch.errors import InputError
from spanwatch.gateway.estimation import maintenance
from spanwatch.storage.archive import Archive
from spanwatch.storage.backup import BACKUP_MARK, EARLIER_DATABASE, back_up
from spanwatch.storage.journal import segment_paths
from spanwatch.storage.lock import is_journal_held
from spanwatch.storage.store import Store
from tests.support.bench import Bench
from tests.support.disk_faults import zero_root
from tests.support.gateway import cut_at, damaging_quake
from tests.support.stored import START_S, measurement, packet, save


@pytest.fixture
def copy(tmp_path):
    return tmp_path / "copy"


@pytest.fixture
def store(tmp_path, copy):
    """With an event and a packet, and backed up once."""
    with Store(tmp_path / "data") as store:
        Archive(store.folder).add("bridge", [packet(0)], "1")
        save(store, measurement(0))
        back_up(store, copy)
        yield store


def content(folder):
    """But for what SQLite leaves beside a database that it has read."""
    files = (path for path in folder.rglob("*") if path.is_file() and not path.name.endswith(("-wal", "-shm")))
    return {path: path.read_bytes() for path in files}


def event_ids(folder):
    with Store(folder, create=False) as store:
        return [event.id for event in store.events("bridge")]


def test_a_second_backup_adds_what_is_new_and_keeps_the_database_before(store, copy):
    Archive(store.folder).add("bridge", [packet(1)], "2")
    save(store, measurement(900))

    assert back_up(store, copy).files == 3
    assert [block.seq for block in Archive(copy).blocks("bridge", 0, 2e9)] == [0, 1]
    assert event_ids(copy) == ["bridge-900", "bridge-0"]
    (copy / EARLIER_DATABASE).replace(copy / "spanwatch.db")
    assert event_ids(copy) == ["bridge-0"]


@pytest.mark.parametrize(("target", "words"), [("data/inside", "inside"), ("other", "neither empty")])
def test_a_backup_overwrites_nothing_else(store, tmp_path, target, words):
    Store(tmp_path / "other").close()
    with pytest.raises(InputError, match=words):
        back_up(store, tmp_path / target)


@pytest.mark.parametrize(("is_by_path", "words"), [(False, "another database"), (True, "holds events that")])
def test_a_new_folder_at_the_old_path_does_not_overwrite_the_backup(store, copy, is_by_path, words):
    if is_by_path:
        (copy / BACKUP_MARK).write_bytes(bytes(store.folder.resolve()))
    before = content(copy)
    store.close()
    shutil.rmtree(store.folder)
    with Store(store.folder) as new, pytest.raises(InputError, match=words):
        back_up(new, copy)
    assert content(copy) == before


def test_a_backup_of_the_first_release_is_added_to(store, copy):
    (copy / BACKUP_MARK).write_bytes(bytes(store.folder.resolve()))
    save(store, measurement(900))
    back_up(store, copy)
    assert len(event_ids(copy)) == 2


def test_a_folder_that_has_moved_is_still_the_source(store, copy, tmp_path):
    store.close()
    with Store(store.folder.rename(tmp_path / "elsewhere")) as moved:
        save(moved, measurement(900))
        back_up(moved, copy)
    assert len(event_ids(copy)) == 2


def test_damage_does_not_spread_to_the_backup(store, copy):
    before = content(copy)
    store.close()
    zero_root(store.database.path, "measurements")
    os.truncate(next(store.folder.glob("archive/*/*/*.mseed")), 100)
    with pytest.raises(InputError, match="is damaged"):
        back_up(store, copy)
    assert content(copy) == before


@pytest.mark.parametrize("is_under_way", [False, True], ids=["archiving begins", "archiving ends"])
def test_a_restore_finds_an_earthquake_that_was_archived_during_the_backup(tmp_path, copy, monkeypatch, is_under_way):
    bench = Bench(tmp_path / "data")
    beginning, rest = cut_at(damaging_quake(START_S), 10)
    bench.receive(beginning)
    bench.checkpoint()
    bench.receive(rest, is_fed=False)
    copy_to = bench.store.database.copy_to

    def copy_and_go_on(path):
        copy_to(path)
        bench.restart()
        if is_under_way:  # it had looked for a backup just before this one began
            looks = iter([lambda _: False, is_journal_held])
            monkeypatch.setattr(maintenance, "is_journal_held", lambda folder: next(looks)(folder))
        bench.archive()

    monkeypatch.setattr(bench.store.database, "copy_to", copy_and_go_on)
    back_up(bench.store, copy)
    monkeypatch.undo()
    assert [event.verdict for event in Bench(copy).events] == ["loss"]
    bench.archive()
    assert len(segment_paths(bench.store.folder)) == 1
