import shutil
from types import SimpleNamespace

from spanwatch.storage.disk import Disk


def test_the_ballast_is_given_up_when_something_else_fills_the_disk(tmp_path, monkeypatch):
    disk, seen = Disk(tmp_path, keep_free_bytes=100_000_000), []
    for free_mb in (500, 90, 1, 110, 500):
        monkeypatch.setattr(shutil, "disk_usage", lambda _, free=free_mb * 10**6: SimpleNamespace(free=free))
        disk.check()
        seen.append((disk.is_full, (tmp_path / "ballast").exists()))
    assert seen == [(False, True), (True, True), (True, False), (True, False), (False, True)]
