"""A server process on a free loopback port, with a folder and a log of its own."""

import subprocess
import time
from pathlib import Path

import pytest

from tests.support.needs import free_port


class Daemon:
    """Runs inside `with`. It can be stopped, killed and started again on the same port and data.

    A subclass gives `_command()` and `_is_ready()`.
    """

    def __init__(self, folder):
        self.folder = Path(folder) / type(self).__name__.lower()
        self.folder.mkdir(parents=True, exist_ok=True)
        self.port = free_port()
        self._process = None

    def start(self):
        log = self.folder / "log"
        with log.open("ab") as output:
            self._process = subprocess.Popen(self._command(), cwd=self.folder, stdout=output, stderr=output)
        deadline_s = time.monotonic() + 60
        while self._process.poll() is None and time.monotonic() < deadline_s:
            if self._is_ready():
                return
            time.sleep(0.02)
        self.kill()
        pytest.fail(f"{type(self).__name__} did not start:\n{log.read_text()[-2000:]}")

    def stop(self):
        """In good order, so that it saves what it holds."""
        if self._process:
            self._process.terminate()
            self._process.wait(30)

    def kill(self):
        if self._process:
            self._process.kill()
            self._process.wait(30)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
