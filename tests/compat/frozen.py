"""Reads what the release left behind."""

import json
import lzma
import tarfile
from pathlib import Path

RELEASE = "b5e53fe"
FOLDER = Path(__file__).parent / RELEASE


def load(name):
    return json.loads(lzma.decompress((FOLDER / f"{name}.json.xz").read_bytes()))


def unpack(folder):
    """A copy of the gateway's `data` folder and of the driver's `spool` folder."""
    with tarfile.open(FOLDER / "disk.tar.xz") as archive:
        for member in archive:
            path = folder / member.name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(archive.extractfile(member).read())
