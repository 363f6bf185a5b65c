"""A wall clock for a child process and its children, which a test can set."""

import os

_STARTUP = """import pathlib, time
time.time = lambda true=time.time: true() + float(pathlib.Path({path!r}).read_text())
time.time_ns = lambda: int(time.time() * 1e9)
"""


class SteppedClock:
    """It shifts `time.time` in each Python process that is given `environment`."""

    def __init__(self, folder):
        folder.mkdir()
        self._path = folder / "offset"
        self.set(0)
        (folder / "sitecustomize.py").write_text(_STARTUP.format(path=str(self._path)))
        self.environment = {"PYTHONPATH": os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))}

    def set(self, offset_s):
        draft = self._path.with_suffix(".new")
        draft.write_text(str(offset_s))
        draft.replace(self._path)
