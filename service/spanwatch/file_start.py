"""Reads the start of a file that a user names, so that a huge one can be refused unread."""

from os import PathLike
from pathlib import Path

from spanwatch.errors import InputError
from spanwatch.text import printable


def read_start(path: str | PathLike[str], what: str, size_bytes: int) -> bytes:
    try:
        with Path(path).open("rb") as file:
            return file.read(size_bytes)
    except OSError as error:
        place = printable(str(path))
        raise InputError(f"{place}: the {what} cannot be read ({error.strerror}). Check its path.") from None
