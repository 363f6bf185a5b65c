"""One row of an inventory, and its cells as numbers and angles."""

import math
import re
import unicodedata
from dataclasses import dataclass

from spanwatch.text import quoted

_PLAIN = str.maketrans({"\u2212": "-", "\u2013": "-", " ": "", "'": "", "\u2019": ""})
_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_MINUTES_AND_SECONDS = rf"(?: ?{_PART} ?['\u2032\u2019]?(?: ?{_PART} ?[\"\u2033\u201d]?)?)?"
_ANGLE = re.compile(rf"([NSEW]?) ?([-+\u2212]?){_PART} ?[°º]?{_MINUTES_AND_SECONDS} ?([NSEW]?)")
_PLACEHOLDERS = {"-", "\u2013", "n/a", "na", "#n/a", "null", "none", "nan"}


class RowError(ValueError):
    """What is wrong with one row of an inventory, as "cause. Remedy"."""


@dataclass(frozen=True, slots=True)
class InventoryRow:
    """One bridge as its file gives it: the cells that are not empty, by what they hold."""

    place: str  # as in "line 12"
    cells: dict[str, str]
    has_decimal_comma: bool = False
    fault: str | None = None  # why its cells cannot be trusted

    def has(self, key: str) -> bool:
        return key in self.cells and self.cells[key].lower() not in _PLACEHOLDERS

    def text(self, key: str) -> str:
        if not self.has(key):
            raise RowError(f"its {_words(key)} is missing. Fill it in")
        return self.cells[key]

    def word(self, key: str) -> str:
        """In lower case and ordinary letters, without a closing full stop."""
        return " ".join(unicodedata.normalize("NFKC", self.text(key)[:200]).lower().split()).rstrip(".")

    def number(self, key: str, least: float, most: float) -> float:
        text = self.word(key).translate(_PLAIN)
        if self.has_decimal_comma and most >= 1000 and re.fullmatch(r"[1-9]\d{0,2}(\.\d{3})+", text):
            text = text.replace(".", "")
        could_group = most >= 1000 and not self.has_decimal_comma and re.fullmatch(r"\d{1,3}(,\d{3})+", text)
        is_decimal = text.rfind(",") > text.rfind(".") and not could_group
        try:
            value = float(text.replace(".", "").replace(",", ".") if is_decimal else text.replace(",", ""))
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            raise self.complaint(key, f"Write a number from {least:g} to {most:g}")
        return value

    def angle_deg(self, key: str, hemispheres: str, limit_deg: float) -> float:
        """Decimal, or in degrees, minutes and seconds. `hemispheres` is "NS" or "EW"."""
        text = re.sub(r"^\((.*)\)$|^([\d.,]+)-$", r"-\1\2", self.text(key))  # as accountants write negatives
        try:
            value = float(text)
        except ValueError:
            value = _sexagesimal_deg(text.upper(), hemispheres)
        if not abs(value) <= limit_deg:
            raise self.complaint(key, f"Write degrees from -{limit_deg:g} to {limit_deg:g}, in WGS 84")
        return value

    def complaint(self, key: str, remedy: str) -> RowError:
        return RowError(f"its {_words(key)} is {quoted(self.cells[key])}. {remedy}")


def _words(key: str) -> str:
    return key.removesuffix("_m").removesuffix("_ft").removesuffix("_dms").replace("_", " ")


def _sexagesimal_deg(text: str, hemispheres: str) -> float:
    if len(text) > 40 or (match := _ANGLE.fullmatch(text)) is None:
        return math.nan
    before, sign, *parts, after = match.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    is_run_together = parts[1] is not None and not re.search("[°º ]", text.strip("NSEW "))
    if before + after not in ("", *hemispheres) or max(minutes, seconds) >= 60 or is_run_together:
        return math.nan
    is_negative = sign not in ("", "+") or before + after == hemispheres[1]
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if is_negative else 1)
