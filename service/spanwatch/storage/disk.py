"""Keeps room on the disk for events and alerts when there is none left for samples."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

_BALLAST_BYTES = 32 << 20
_RESUME_FACTOR = 1.25  # so that the state does not flap at the limit


class Disk:
    """A guard of the free space on the data folder's disk.

    Samples stop short of the last free bytes. Other programs may not, so a ballast file is given up then too.
    """

    def __init__(self, folder: Path, keep_free_bytes: int) -> None:
        self._folder = folder
        self._ballast = folder / "ballast"
        self._keep_free_bytes = keep_free_bytes
        self.is_full = False
        self.free_bytes = 0
        self.check()

    def check(self) -> None:
        self.free_bytes = shutil.disk_usage(self._folder).free
        self.is_full = self.free_bytes < self._keep_free_bytes * (_RESUME_FACTOR if self.is_full else 1)
        with suppress(OSError):
            if self.free_bytes < _BALLAST_BYTES / 4:
                self._ballast.unlink(missing_ok=True)
            elif self.free_bytes > self._keep_free_bytes + 2 * _BALLAST_BYTES and not self._ballast.exists():
                with self._ballast.open("wb") as file:
                    _allocate(file.fileno())


def _allocate(descriptor: int) -> None:
    if hasattr(os, "posix_fallocate"):
        os.posix_fallocate(descriptor, 0, _BALLAST_BYTES)
    else:
        os.write(descriptor, bytes(_BALLAST_BYTES))
