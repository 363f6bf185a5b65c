"""Numbers in cells."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal, TypeAlias

DecimalMark: TypeAlias = Literal[".", ","]

_LOST = frozenset({"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "\N{EN DASH}", "\N{EM DASH}", r"\n"})
_SPACED_GROUP = re.compile("(?<=\\d)[ '\N{RIGHT SINGLE QUOTATION MARK}](?=\\d{3}(?!\\d))")
_GROUPED = {  # one group and no decimals could be a decimal mark, and is refused
    ".": re.compile(r"[-+]?[1-9]\d{0,2}((,\d{3})+\.\d*|(,\d{3}){2,})"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}((\.\d{3})+,\d*|(\.\d{3}){2,})"),
}
_THOUSANDS_OR_DECIMALS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_ACCOUNTING_NEGATIVE = re.compile(r"^\((.+)\)$|^(\d.*)-$")
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,20}(\.[0-9]{1,20})?")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([ed][-+]?\d+)?")


def plain(cell: str) -> str:
    """Without the wrappings, odd spaces and wide characters that spreadsheets add."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-").replace("\ufeff", "")
        cell = cell.replace("\N{ZERO WIDTH SPACE}", "")
    return cell.strip().removeprefix("=").strip("\"'\x1a ")


def without_suffix(cell: str, suffix: str) -> str:
    return plain(cell).removesuffix(suffix) if suffix else cell


def parse_number(cell: str, mark: DecimalMark) -> float:
    """NaN for a cell that marks a lost sample. Raises ValueError for what is neither."""
    if mark == "." and _PLAIN_NUMBER.fullmatch(cell):
        return float(cell)
    text = plain(cell).lower()
    if text in _LOST:
        return math.nan
    text = _ACCOUNTING_NEGATIVE.sub(r"-\1\2", _SPACED_GROUP.sub("", text))
    grouping = "," if mark == "." else "."
    if grouping in text and not _GROUPED[mark].fullmatch(text):
        raise ValueError(cell)
    text = text.replace(grouping, "").replace(",", ".")
    if len(text) > 64 or not _NUMBER.fullmatch(text) or math.isinf(number := float(text.replace("d", "e"))):
        raise ValueError(cell)
    return number


def is_number(cell: str, marks: Iterable[DecimalMark] = (".", ",")) -> bool:
    for mark in marks:
        try:
            return not math.isnan(parse_number(cell, mark))
        except ValueError:
            continue
    return False


def is_lost(cell: str) -> bool:
    return plain(cell).lower() in _LOST


def decimal_mark(cells: Iterable[str]) -> DecimalMark | None:
    """The mark with which more of the cells are numbers. None if every comma might as well group thousands."""
    cells = list(cells)
    with_commas = [plain(cell) for cell in cells if "," in cell and is_number(cell)]
    if not with_commas:
        return "."
    if all(map(_THOUSANDS_OR_DECIMALS.fullmatch, with_commas)):
        return None
    return "," if sum(is_number(cell, [","]) - is_number(cell, ["."]) for cell in cells) > 0 else "."
