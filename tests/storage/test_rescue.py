import json
import os
import random
import shutil
import sqlite3
import time
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest

from spanwatch.errors import InputError
from spanwatch.gateway import database_guard
from spanwatch.gateway.database_guard import DatabaseGuard
from spanwatch.storage import rescue
from spanwatch.storage.archive import Archive
from spanwatch.storage.checkpoints import Checkpoint, save_checkpoints
from spanwatch.storage.damaged_files import damaged_files
from spanwatch.storage.integrity import find_damage
from spanwatch.storage.rescue import open_checked
from spanwatch.storage.store import Store
from tests.support.disk_faults import PAGE_BYTES, flip_bit, overwrite, root_offset, zero_root
from tests.support.gateway import wait_for
from tests.support.recording_gateway import RecordingGateway
from tests.support.stored import SITE, START_S, measurement, packet

DAY_S = 86_400
HISTORY = [measurement(day * DAY_S, after) for day, after in enumerate([1.0] * 5 + [0.7])]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """A data folder whose pier has a standing loss."""
    folder = tmp_path_factory.mktemp("original")
    with guarded(folder) as gateway:
        gateway.close(*HISTORY)
        gateway.guard.tend(is_shaking=False)
        assert gateway.condition.verdict == "loss"
    Archive(folder).add("bridge", [packet(0)], "1")
    return folder


@pytest.fixture
def path(original, tmp_path):
    return shutil.copytree(original, tmp_path / "data") / "spanwatch.db"


@contextmanager
def guarded(folder):
    open_checked(folder, [SITE]).close()
    with RecordingGateway(folder) as gateway:
        gateway.guard = DatabaseGuard(gateway.store, [SITE], None)
        gateway.guard.tend(is_shaking=False)
        yield gateway


def told(gateway):
    return [(alert.type, alert.severity) for alert in gateway.alerts if alert.type.startswith("database.")]


def outcome(path):
    """The verdicts on a pier that stays as weak as it was and then gets weaker, and what is told of the database."""
    with guarded(path.parent) as gateway:
        gateway.close(measurement(10 * DAY_S, 0.7), measurement(11 * DAY_S, 0.7), measurement(12 * DAY_S, 0.3))
        assert find_damage(path) is None
        assert f"bridge-{12 * DAY_S}" in {alert.event_id for alert in gateway.alerts}
        return gateway.part(11 * DAY_S).verdict, gateway.part(12 * DAY_S).verdict, told(gateway)


WHOLE = ("loss", "loss", [("database.damaged", "warning")])
FORGOTTEN = ("unknown", "loss", [("database.damaged", "critical")])


def is_safe(found):
    return found[1] == "loss" and (found[0] == "loss" or found == FORGOTTEN)


def test_no_one_page_makes_a_loss_be_forgotten(original, tmp_path):
    for offset in range(0, (original / "spanwatch.db").stat().st_size, PAGE_BYTES):
        path = shutil.copytree(original, tmp_path / str(offset)) / "spanwatch.db"
        overwrite(path, offset, bytes(PAGE_BYTES))
        damaged = path.read_bytes()
        assert outcome(path) == WHOLE, offset
        assert [kept.read_bytes() for kept in damaged_files(path.parent)] == [damaged]


@pytest.mark.parametrize("seed", range(12))
def test_any_damage_ends_in_the_loss_or_an_alarm(path, seed):
    dice, size = random.Random(seed), path.stat().st_size
    if seed % 3 == 0:
        os.truncate(path, dice.randrange(size))
    elif seed % 3 == 1:
        overwrite(path, dice.randrange(size), dice.randbytes(dice.choice([16, 512, 4096, 65_536])))
    else:
        for offset in [dice.randrange(PAGE_BYTES), *dice.sample(range(size), 30)]:
            flip_bit(path, offset, dice.randrange(8))
    assert is_safe(found := outcome(path)), found


@pytest.mark.parametrize(
    ("offset", "content"),
    [(0, b"no database"), (16, b"\0\7"), (18, b"\7\7"), (44, b"\7\7\7\7"), (60, b"\7\7\7\7"), (60, bytes(4))],
    ids=["magic", "page size", "file format", "schema format", "absurd version", "no version"],
)
def test_a_damaged_header_costs_nothing(path, offset, content):
    overwrite(path, offset, content)
    assert outcome(path) == WHOLE


@pytest.mark.parametrize("is_noted", [True, False])
def test_tables_at_other_pages_than_usual_are_found_or_count_as_lost(path, is_noted):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("VACUUM")  # it moves them, as a migration does
    if is_noted:
        with guarded(path.parent):
            pass
    else:
        (path.parent / "tables.json").unlink()
    overwrite(path, 0, bytes(PAGE_BYTES))
    assert outcome(path)[1:] == (WHOLE if is_noted else FORGOTTEN)[1:]


@pytest.mark.parametrize("lose", [os.unlink, lambda path: os.truncate(path, 0)], ids=["missing", "empty"])
@pytest.mark.parametrize("evidence", ["archive", "tally.json"])
def test_a_database_that_has_gone_is_noticed(path, lose, evidence):
    lose(path)
    (path.parent / "tally.json").unlink() if evidence == "archive" else shutil.rmtree(path.parent / "archive")
    assert outcome(path) == FORGOTTEN


@pytest.mark.parametrize(("tables", "expected"), [(["events"], WHOLE), (["events", "conditions"], FORGOTTEN)])
def test_a_loss_that_was_dated_too_early_does_not_become_the_baseline(tmp_path, monkeypatch, tables, expected):
    with guarded(tmp_path) as gateway, monkeypatch.context() as patch:
        gateway.close(*HISTORY[:-1])
        patch.setattr(time, "time", lambda: START_S - DAY_S + 40)
        save_checkpoints(gateway.store.database, {"bridge": Checkpoint(set_back_to_s=START_S - DAY_S)})
        gateway.close(measurement(-DAY_S, 0.7))
    for table in tables:
        zero_root(tmp_path / "spanwatch.db", table)
    assert outcome(tmp_path / "spanwatch.db")[2] == expected[2]
    with guarded(tmp_path) as gateway:
        assert gateway.part(11 * DAY_S).verdict in ("loss", expected[0])


def test_a_rescue_keeps_a_loss_behind_an_acceptance_that_a_fast_clock_has_dated(tmp_path, monkeypatch):
    with guarded(tmp_path) as gateway, monkeypatch.context() as patch:
        gateway.close(*HISTORY[:-1])
        gateway.accept(9 * DAY_S)
        patch.setattr(time, "time", lambda: START_S + 8 * DAY_S)
        gateway.close(*(measurement(day * DAY_S, after) for day, after in [(5, 1.0), (6, 1.0), (7, 0.7)]))
    zero_root(tmp_path / "spanwatch.db", "events")
    assert outcome(tmp_path / "spanwatch.db") == WHOLE


def test_after_lost_history_only_an_acceptance_brings_an_all_clear(path):
    path.unlink()
    with guarded(path.parent) as gateway:
        gateway.close(*(measurement(day * DAY_S, 0.7) for day in (10, 11)))
        assert "lost part of this bridge's history" in gateway.part(11 * DAY_S).reason
        assert "may be forgotten" in gateway.guard.warnings[0]
    with guarded(path.parent) as gateway:
        assert told(gateway) == [("database.damaged", "critical")]
        gateway.accept(12 * DAY_S, f"bridge-{11 * DAY_S}")
        gateway.close(measurement(13 * DAY_S, 0.7))
        assert gateway.part(13 * DAY_S).verdict == "unchanged"
    with guarded(path.parent) as gateway:
        assert told(gateway)[1:] == [("database.ok", "info")]


@pytest.mark.parametrize(("is_settled", "verdict"), [(True, "loss"), (False, "unknown")])
def test_a_damaged_write_ahead_log_takes_no_loss_away_unnoticed(tmp_path, monkeypatch, is_settled, verdict):
    with guarded(tmp_path / "running") as gateway:
        gateway.close(*HISTORY[:-1])
        gateway.guard.tend(is_shaking=False)
        gateway.close(HISTORY[-1])
        if not is_settled:  # as when a reader holds it up
            monkeypatch.setattr(gateway.store.database, "settle_log", lambda: None)
        gateway.guard.tend(is_shaking=False)
        killed = shutil.copytree(tmp_path / "running", tmp_path / "killed")
    flip_bit(killed / "spanwatch.db-wal", 200)
    with guarded(killed) as gateway:
        assert gateway.condition.verdict == verdict
        assert told(gateway) == ([] if is_settled else [("database.damaged", "critical")])


def test_the_daily_check_finds_damage_that_nothing_has_met(path, monkeypatch):
    offset = root_offset(path, "traces")
    with guarded(path.parent) as gateway:
        overwrite(path, offset, bytes(PAGE_BYTES))
        gateway.guard.tend(is_shaking=False)
        assert not told(gateway)
        clock = SimpleNamespace(time=time.time, monotonic=lambda: time.monotonic() + DAY_S)
        monkeypatch.setattr(database_guard, "time", clock)
        wait_for(lambda: gateway.guard.tend(is_shaking=False) or told(gateway))
        assert len(gateway.store.events("bridge")) == len(HISTORY)


@pytest.mark.parametrize("step", ["put_in_place", "set_aside", "forget_tally", "move"])
def test_a_rescue_that_is_cut_short_is_finished_at_the_next_start(path, monkeypatch, step):
    zero_root(path, "events")
    monkeypatch.setattr(rescue, step, lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        open_checked(path.parent, [SITE])
    monkeypatch.undo()
    assert outcome(path) == WHOLE


def test_rows_that_make_the_rescue_fail_do_not_stop_the_gateway(path, monkeypatch):
    zero_root(path, "events")
    monkeypatch.setattr(rescue, "copy_readable", lambda *_: 1 / 0)
    assert outcome(path) == FORGOTTEN


def test_other_commands_refuse_a_damaged_database_and_leave_it(path):
    zero_root(path, "events")
    damaged = path.read_bytes()
    with pytest.raises(InputError, match=r"is damaged.*spanwatch serve"), Store(path.parent) as store:
        store.events("bridge")
    assert path.read_bytes() == damaged


def test_a_retired_key_in_a_stored_site_is_passed_over_with_a_warning(path, caplog):
    with guarded(path.parent) as gateway:
        events = gateway.store.events("bridge")
    assert not caplog.records
    with closing(sqlite3.connect(path)) as connection, connection:
        stored = json.loads(connection.execute("SELECT site_json FROM settings").fetchone()[0])
        stored["retired"] = stored["components"][0]["bygone"] = stored["trigger"]["former"] = 1
        connection.execute("UPDATE settings SET site_json = ?", (json.dumps(stored),))
    with open_checked(path.parent, [SITE]) as store:
        assert (store.sites(), store.events("bridge")) == ([SITE], events)
    assert all(key in caplog.text for key in ("retired", "bygone", "former"))
    assert not damaged_files(path.parent)


def test_the_rows_beyond_a_lost_page_are_rescued(path):
    digests = [f"digest {number:04d}" for number in range(2000)]
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.executemany("INSERT INTO records VALUES ('bridge', ?, '[\"some event\"]', '[]')", zip(digests))
    content = path.read_bytes()
    offset = content.index(b'digest 1000["some') // PAGE_BYTES * PAGE_BYTES
    overwrite(path, offset, bytes(PAGE_BYTES))
    with open_checked(path.parent, [SITE]) as store:
        rescued = {row[0] for row in store.database.query("SELECT digest FROM records")}
    assert rescued == {one for one in digests if one.encode() not in content[offset : offset + PAGE_BYTES]}
