"""Follows docs/guide/first-steps.md as a reader would, on free ports."""

import os
import re
import shlex
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.support.manual import code_blocks
from tests.support.needs import free_port
from tests.support.receiver import eventually

PORTS = ("8001", "1884", "9001")
PATIENCE_S = 240
ENVIRONMENT = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def gist(text):
    """Without spacing and figures, which may move in the last place."""
    return " ".join(re.sub(r"[-+]?\d[\d.]*", "0", text).split())


class Reader:
    def __init__(self, folder, stack):
        self.folder, self._stack, self.terminals = folder, stack, []
        self._screen = stack.enter_context((folder / "screen.txt").open("a"))

    @property
    def seen(self):
        return (self.folder / "screen.txt").read_text("utf-8")

    def save(self, text):
        """Its first line names the file."""
        with (self.folder / text.splitlines()[0].split()[-1]).open("a") as file:
            file.write(text)

    def type(self, line):
        words = shlex.split(line, comments=True)
        process = subprocess.Popen(words, cwd=self.folder, env=ENVIRONMENT, stdout=self._screen, stderr=self._screen)
        self._stack.enter_context(process)
        self._stack.callback(process.terminate)
        if line.endswith("# in a terminal of its own"):
            self.terminals.append(process)
        else:
            assert process.wait(PATIENCE_S) == 0, self.seen

    def expect(self, line):
        def is_there():
            still_coming = self.terminals and all(terminal.poll() is None for terminal in self.terminals)
            found = gist(line) in gist(self.seen)
            assert found or still_coming, f"{line}\nis not in\n{self.seen}"
            return found

        eventually(is_there, PATIENCE_S)

    def follow(self, language, text):
        if language in ("sh", "text"):
            for line in text.splitlines():
                (self.type if language == "sh" else self.expect)(line)
        else:
            self.save(text)


@pytest.mark.timeout(600)
def test_the_first_steps_lead_from_nothing_to_an_alert(tmp_path):
    ports = {port: str(free_port()) for port in PORTS}
    with ExitStack() as stack:
        reader = Reader(tmp_path, stack)
        for language, text in code_blocks("guide/first-steps.md"):
            reader.follow(language, re.sub("|".join(PORTS), lambda port: ports[port[0]], text))
        _receiver, gateway, simulator = reader.terminals
        for terminal in (simulator, gateway):
            terminal.send_signal(signal.SIGINT)
            assert terminal.wait(PATIENCE_S) == 0
        assert int(re.search(r"south-bearings has lost (\d+)%", reader.seen)[1]) == pytest.approx(30, abs=4)
        assert all((tmp_path / name).stat().st_size for name in ("events.png", "report.html", "quake.csv"))

        (_, example), _ = code_blocks("reference/commands.md")
        reader.type(shlex.join(["python", "-c", example]))
        assert reader.seen.splitlines()[-1].startswith("loss -")
