import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from spanwatch.errors import InputError
from spanwatch_drivers.publishing.spool import PacketSpool


def test_the_file_stays_within_its_limit_and_keeps_the_newest(tmp_path):
    with closing(PacketSpool(tmp_path / "spool", 200_000)) as spool:
        evicted = sum(len(spool.add("cap", "a", seq, bytes(300))) for seq in range(3000))
        assert [kept.seq for kept in spool.oldest("cap", "a", 3000)] == list(range(evicted, 3000))
    assert 150_000 < (tmp_path / "spool").stat().st_size < 210_000


def test_a_second_driver_is_refused(tmp_path):
    PacketSpool(tmp_path / "spool", 1e6).close()
    with closing(PacketSpool(tmp_path / "spool", 1e6)), pytest.raises(InputError, match="in use"):
        PacketSpool(tmp_path / "spool", 1e6)


def test_a_newer_format_is_refused(tmp_path):
    with closing(sqlite3.connect(tmp_path / "spool")) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match="newer"):
        PacketSpool(tmp_path / "spool", 1e6)


@pytest.mark.parametrize("sound_bytes", [0, 20_000])
def test_a_damaged_file_is_set_aside(tmp_path, sound_bytes):
    with closing(PacketSpool(tmp_path / "spool", 1e6)) as spool:
        for seq in range(100):
            spool.add("cap", "a", seq, bytes(300))
    whole = (tmp_path / "spool").read_bytes()
    damaged = whole[:sound_bytes].ljust(len(whole), b"?")
    (tmp_path / "spool").write_bytes(damaged)
    with closing(PacketSpool(tmp_path / "spool", 1e6)) as spool:
        spool.add("cap", "a", 0, b"packet")
        assert spool.count("cap") == 1
    assert (tmp_path / "spool.damaged").read_bytes()[1024:] == damaged[1024:]


def test_it_goes_on_in_memory_when_the_disk_is_full(tmp_path):
    script = """
import pathlib, resource, sys
from spanwatch_drivers.publishing.spool import PacketSpool
resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))
spool = PacketSpool(pathlib.Path(sys.argv[1]), 1e6)
for seq in range(500):
    spool.add("cap", "a", seq, bytes(300))
print(spool.oldest("cap", "a", 500)[-1].seq, spool.failure)
"""
    result = subprocess.run([sys.executable, "-c", script, tmp_path / "spool"], capture_output=True, text=True)
    assert result.stdout.startswith("499 the spool failed"), result.stderr
