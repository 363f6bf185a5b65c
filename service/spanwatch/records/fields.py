"""Headers and columns of numbers in the strong-motion text formats."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from spanwatch.arrays import Array
from spanwatch.records.source import SourceFile
from spanwatch.text import quoted

NUMBER = r"[-+]?(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:[EeDd][-+]?\d{1,3})?"
_TOUCHING = re.compile(r"(?<=[\d.])(?=[-+])")
_FORTRAN = re.compile(r"\( ?([1-9]\d?)? ?[IFEGD]([1-9]\d?)(?:\.\d+)? ?\)", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Columns:
    """The number and width of the fixed-width fields on a line, which may touch."""

    per_line: int
    width: int

    @staticmethod
    def stated_in(line: str) -> "Columns | None":
        """From a Fortran format such as `(8f10.6)`."""
        match = _FORTRAN.search(line)
        return Columns(int(match[1] or 1), int(match[2])) if match else None

    def line_count(self, count: int) -> int:
        return -(-count // self.per_line)


class Text:
    """The lines of a text file, with readers for its header fields and numbers.

    Indices count from 0, messages from 1.
    """

    def __init__(self, source: SourceFile) -> None:
        self.source = source
        self.lines = source.lines()

    def find(self, pattern: str, start: int, stop: int | None = None) -> tuple[int, re.Match[str]] | None:
        compiled = re.compile(pattern, re.IGNORECASE)
        for index in range(start, len(self.lines) if stop is None else min(stop, len(self.lines))):
            if match := compiled.search(self.lines[index][:300]):
                return index, match
        return None

    def require(self, what: str, pattern: str, start: int, stop: int) -> tuple[int, re.Match[str]]:
        if found := self.find(pattern, start, stop):
            return found
        if stop >= len(self.lines):
            raise self.source.cut_off(f"it ends before giving {what}", len(self.lines))
        raise self.source.error(
            f"the header does not give {what} in the usual form. Correct it, or convert the record to CSV", start + 1
        )

    def columns_at(self, index: int, per_line: int) -> Columns | None:
        """From the length of a full line, where no format is stated."""
        length = len(self.lines[index].rstrip()) if index < len(self.lines) else 0
        return Columns(per_line, length // per_line) if length >= 6 * per_line and not length % per_line else None

    def fixed(self, start: int, count: int, columns: Columns) -> Array:
        lines = self.lines[start : start + columns.line_count(count)]
        length = columns.per_line * columns.width
        last_length = (count - 1) % columns.per_line * columns.width + columns.width
        is_last = not any(map(str.strip, self.lines[start + len(lines) : start + len(lines) + 5]))
        if len(lines) < columns.line_count(count) or (count and len(lines[-1]) < last_length and is_last):
            raise self.source.cut_off(f"the {count:,} values that it declares are not all there", start + len(lines))
        text = "".join(line[:length].ljust(length) for line in lines).replace("D", "E").encode("ascii", "replace")
        fields = np.frombuffer(text, dtype=f"S{columns.width}", count=count)
        if (values := _finite(fields)) is not None:
            return values
        bad = next(index for index in range(count) if _finite(fields[index : index + 1]) is None)
        raise self._not_a_number(fields[bad].decode(), start + bad // columns.per_line)

    def free(self, start: int, count: int | None) -> Array:
        """All that follows, with spaces or signs between the values. Any beyond the count are padding."""
        words = _words("\n".join(self.lines[start:]))[:count]
        if count is not None and len(words) < count:
            raise self.source.cut_off(f"it has {len(words):,} of the {count:,} values it declares", len(self.lines))
        values = _finite(words)
        if values is None:
            index = next(i for i in range(start, len(self.lines)) if _finite(_words(self.lines[i])) is None)
            raise self._not_a_number(next(word for word in _words(self.lines[index]) if _finite([word]) is None), index)
        return values

    def time_s(self, index: int, fields: Sequence[str | float], zone_h: float = 0) -> float:
        """From year, month, day, hour, minute and second."""
        try:
            year, month, day, hour, minute, second = map(float, fields)
            midnight = datetime(int(year), int(month), int(day), tzinfo=UTC)
        except (ValueError, OverflowError):
            raise self.source.error("the date is not on the calendar. Correct it", index + 1) from None
        return midnight.timestamp() + (hour - zone_h) * 3600 + minute * 60 + second

    def rate_hz(self, index: int, interval_s: float) -> float:
        if not interval_s > 0:
            raise self.source.error("the sampling interval is not above zero. Correct it", index + 1)
        return round(1 / interval_s, 9)

    def _not_a_number(self, word: str, index: int) -> Exception:
        return self.source.error(f"{quoted(word)} is not a number. Correct it, or convert the record to CSV", index + 1)


def number(text: str) -> float:
    """Of what matched NUMBER."""
    return float(text.lower().replace("d", "e"))


def _words(text: str) -> list[str]:
    return _TOUCHING.sub(" ", text).replace("D", "E").replace(",", " ").split()


def _finite(fields: Sequence[str] | np.typing.NDArray[np.bytes_]) -> Array | None:
    try:
        values = np.array(list(map(float, fields.tolist() if isinstance(fields, np.ndarray) else fields)))
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None
