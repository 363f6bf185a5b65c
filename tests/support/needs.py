"""What a test may need from outside the virtual environment. It skips without it, and in CI it fails."""

import os
import shutil
import socket
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[3] / "shared"


def missing(reason):
    if os.environ.get("CI"):
        pytest.fail(f"{reason}, and CI may not skip")
    pytest.skip(reason)


def shared(relative):
    """A file or folder of the reference material that lies beside the checkout."""
    path = SHARED / relative
    if not path.exists():
        missing(f"../shared/{relative} is absent")
    return path


def program(name, package=None):
    """The full path of a system program."""
    path = shutil.which(name, path=os.pathsep.join([os.environ["PATH"], "/usr/sbin"]))
    if path is None:
        missing(f"{name} is not installed (Debian package: {package or name})")
    return path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
