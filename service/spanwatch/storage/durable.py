"""Writing files so that a power cut leaves either the whole of one or none."""

import os
from pathlib import Path


def write_whole(path: Path, content: bytes) -> None:
    _make_folder(path.parent)
    draft = path.with_name(path.name + ".part")
    try:
        draft.write_bytes(content)
        put_in_place(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def put_in_place(draft: Path, path: Path) -> None:
    _sync(draft)
    draft.replace(path)
    _sync(path.parent)


def move(path: Path, place: Path) -> None:
    _make_folder(place.parent)
    path.replace(place)
    _sync(place.parent)
    _sync(path.parent)


def _make_folder(folder: Path) -> None:
    if not folder.is_dir():
        _make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        _sync(folder.parent)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
