"""A MATLAB file's variables, with structs and cells taken apart."""

from typing import TypeAlias

from spanwatch.arrays import Array
from spanwatch.errors import InputError
from spanwatch.records.source import SourceFile

MAX_DEPTH = 8
MAX_VARIABLES = 10_000
MAX_UNPACKED_BYTES = 512_000_000

Name: TypeAlias = tuple[str, ...]  # the variable's, then its fields' and its elements' numbers
Variable: TypeAlias = tuple[Name, Array | str | None]  # None for an object, which only MATLAB can read


def too_intricate(source: SourceFile) -> InputError:
    return source.error(
        f"its structs and cells lie more than {MAX_DEPTH} deep, or hold more than {MAX_VARIABLES:,} arrays. "
        "Save the times and accelerations as plain arrays"
    )


def too_large(source: SourceFile) -> InputError:
    return source.error(
        "its arrays unpack to far more than its size, or to more than 500 MB. If it is a real record, save it as CSV"
    )


def unreadable(source: SourceFile) -> InputError:
    return source.error("this MATLAB file cannot be read. Load it in MATLAB, and save it again with -v7")
