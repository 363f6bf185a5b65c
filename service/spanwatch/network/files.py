"""Reads a file whole, up to a limit."""

from os import PathLike
from pathlib import Path

from spanwatch.errors import InputError
from spanwatch.text import printable


def read_limited(path: str | PathLike[str], what: str, max_bytes: int) -> bytes:
    place = printable(str(path))
    try:
        with Path(path).open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{place}: the {what} cannot be read ({error.strerror}). Check its path.") from None
    if len(data) > max_bytes:
        raise InputError(f"{place}: the {what} may have {max_bytes / 1e6:g} MB. Give one of a smaller region.")
    return data
