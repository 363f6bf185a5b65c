"""Runs the Python examples of the release's manual."""

import io
from contextlib import chdir, redirect_stdout

from tests.compat import frozen


def run(page, folder, *, given=None, then=""):
    """What it prints. `given` has the names that its text takes for granted, and `then` is code to follow it."""
    code = frozen.load("manual")["python"][page] + then
    with chdir(folder), redirect_stdout(io.StringIO()) as printed:
        exec(compile(code, page, "exec"), dict(given or {}))
    return printed.getvalue()
