"""Reads a file whole, up to a limit."""

from os import PathLike

from spanwatch.errors import InputError
from spanwatch.file_start import read_start
from spanwatch.text import printable


def read_limited(path: str | PathLike[str], what: str, max_bytes: int) -> bytes:
    place, data = printable(str(path)), read_start(path, what, max_bytes + 1)
    if len(data) > max_bytes:
        raise InputError(f"{place}: the {what} may have {max_bytes / 1e6:g} MB. Give one of a smaller region.")
    return data
