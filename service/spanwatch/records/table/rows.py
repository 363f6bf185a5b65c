"""Turns a table's text into numbers: all at once where it is clean, and cell by cell where it is not."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import msgspec
import numpy as np

from spanwatch.arrays import Array, Indices
from spanwatch.errors import InputError
from spanwatch.records.source import SourceFile
from spanwatch.records.table.counters import Unwrapper
from spanwatch.records.table.heading import is_comment, split_cells
from spanwatch.records.table.layout import TableLayout
from spanwatch.records.table.numbers import is_lost, is_number, parse_number, plain, without_suffix
from spanwatch.records.table.temperature_columns import parse_temperature
from spanwatch.records.table.time_parser import DAY_S, AmbiguousDateError
from spanwatch.text import quoted
from spanwatch.times import UNDATED_S

MAX_FOOTER_LINES = 50
MAX_LACKING_CELLS = 12  # spreadsheets drop empty cells from the end of a row
_NUMBERS = msgspec.json.Decoder(list[float])
_MAX_COUNT = 2**33
_MIN_CHUNK_ROWS = 2000  # enough to tell a rate, however wide the table


@dataclass(frozen=True, slots=True)
class Rows:
    """A block of a table's rows as numbers, with each row's time and line number."""

    times_s: Array
    values: Array  # of shape (row, channel)
    lines: Array

    def take(self, indices: Indices) -> "Rows":
        return Rows(self.times_s[indices], self.values[indices], self.lines[indices])


class RowReader:
    """An iterator over a table's rows in blocks, which counts the short rows and footer lines that it meets."""

    def __init__(self, source: SourceFile, layout: TableLayout) -> None:
        self.short_rows = 0  # that lack their last cells
        self.footer_lines = 0
        self.row_count = 0
        self.is_dated = False
        self.counter = Unwrapper(layout.clock.scale_s)
        self._source = source
        self._layout = layout
        self._last_time_s: list[float] = []  # once there is one
        self._footer_error: InputError | None = None  # raised if samples follow after all

    def __iter__(self) -> Iterator[Rows]:
        """One chunk is held back, so that a few last rows do not stand alone."""
        held = np.empty((0, len(self._layout.channels) + 2))
        for line, text in self._source.chunks(self._layout.skip_lines):
            table = None if self._footer_error else self._at_once(line, text)
            table = self._cell_by_cell(line, text) if table is None else table
            if len(held) >= _MIN_CHUNK_ROWS and len(table) >= min(_MIN_CHUNK_ROWS, len(held) // 100):
                yield self._rows(held)
                held = table
            else:
                held = np.concatenate([held, table])
        if len(held):
            yield self._rows(held)
        elif self._footer_error:
            raise self._footer_error

    def _rows(self, table: Array) -> Rows:
        clock = self._layout.clock
        counts = table[:, 1]
        if clock.counts_rows:
            counts = self.row_count + np.arange(len(table), dtype=float)
        elif clock.is_numeric and np.abs(counts).max() < _MAX_COUNT:
            counts = self.counter(counts)
        times_s = counts * clock.scale_s + clock.offset_s
        self.row_count += len(table)
        self.is_dated = bool(abs(times_s[0]) > UNDATED_S)
        if clock.is_time_of_day:
            times_s = np.unwrap([*self._last_time_s, *times_s], period=DAY_S)[len(self._last_time_s) :]
            self._last_time_s = [times_s[-1]]
        return Rows(times_s, table[:, 2:], table[:, 0])

    def _at_once(self, line: int, text: str) -> Array | None:
        """Line, time and channels of each row, or None if anything needs a closer look."""
        layout = self._layout
        if len(layout.time_indices) > 1 or not text.strip():
            return None
        if layout.mark == ",":
            if layout.separator == "," or (layout.clock.is_numeric and "." in text):
                return None
            text = text.replace(",", ".")
        text = text.rstrip("\n")
        table = _as_json(text, layout.separator, layout.width) if layout.clock.is_numeric else None
        table = self._load(text) if table is None else table
        if table is None and layout.separator != " ":
            table = self._load(_fill_empty_cells(text, layout.separator))
        if table is None or table.shape != (text.count("\n") + 1, layout.width):
            return None
        table = table[:, [*layout.time_indices, *(column.index for column in layout.channels)]]
        if np.isinf(table).any() or np.isnan(table[:, 0]).any():
            return None
        return np.column_stack([np.arange(line, line + len(table)), table])

    def _load(self, text: str) -> Array | None:
        layout, lines = self._layout, text.split("\n")
        unused = set(range(layout.width)) - {*layout.time_indices, *(column.index for column in layout.channels)}
        converters: dict[Any, Callable[[str], float]] = dict.fromkeys(unused, len)
        if not layout.clock.is_numeric:
            converters[layout.time_indices[0]] = layout.clock.parse
        separator = None if layout.separator == " " else layout.separator
        try:
            return np.loadtxt(lines, delimiter=separator, comments=None, quotechar='"', converters=converters, ndmin=2)
        except ValueError:
            return None

    def _cell_by_cell(self, first_line: int, text: str) -> Array:
        lines = text.split("\n")
        rows = []
        # With no times, a row that is passed over would move all that follow it.
        is_passed_over = is_comment if self._layout.clock.counts_rows else lambda line: line.lstrip().startswith("#")
        for number, line in enumerate(lines, first_line):
            if not line.strip() or is_passed_over(line):
                continue
            cells = split_cells(line, self._layout.separator)
            holds_a_place = self._layout.clock.counts_rows and line.strip(" \t,;|\x1a")
            if (all(map(is_lost, cells)) and not holds_a_place) or (time := self._time(number, cells)) is None:
                continue
            if len(cells) < self._layout.width and number == first_line + len(lines) - 1:
                raise self._source.cut_off(f"its last row has {len(cells)} of {self._layout.width} cells", number)
            rows.append([number, time, *self._values(number, cells)])
        return np.array(rows).reshape(-1, len(self._layout.channels) + 2)

    def _time(self, line: int, cells: list[str]) -> float | None:
        """None for a repeated heading, or for what may be a footer."""
        stamp = " ".join(cells[index] for index in self._layout.time_indices if index < len(cells))
        try:
            time = self._layout.clock.parse(stamp)
        except AmbiguousDateError as error:
            raise self._source.error(f"{error}. Write dates as year-month-day", line) from None
        except ValueError:
            time = math.nan
        if not math.isnan(time):
            if self._footer_error:
                raise self._footer_error
            return time
        if all(plain("".join(cells[each.index :][:1])).startswith(each.name) for each in self._layout.channels):
            return None
        self.footer_lines += 1
        problem = "is not a time. Write Unix seconds, seconds from zero or ISO 8601, the same in each row"
        problem = "is not a number. Correct it, or write NaN" if self._layout.clock.counts_rows else problem
        self._footer_error = self._footer_error or self._source.error(f"{quoted(stamp)} {problem}", line)
        is_damaged_row = plain(stamp)[:1].isdigit() and any(map(is_number, cells))
        if is_damaged_row or self.footer_lines > MAX_FOOTER_LINES:
            raise self._footer_error
        return None

    def _values(self, line: int, cells: list[str]) -> Iterator[float]:
        layout = self._layout
        may_lack = 0 if layout.separator == " " else MAX_LACKING_CELLS
        if any(map(plain, cells[layout.width :])) or len(cells) < layout.width - may_lack:
            raise self._source.error(
                f"the row has {len(cells)} cells under {layout.width} headings. "
                "Correct the row; numbers with decimal commas need semicolons between them",
                line,
            )
        self.short_rows += any(one.index >= len(cells) and not one.temperature for one in layout.channels)
        for column in layout.channels:
            cell = cells[column.index] if column.index < len(cells) else ""
            try:
                yield (parse_temperature if column.temperature else parse_number)(
                    without_suffix(cell, column.cell_suffix), layout.mark
                )
            except ValueError:
                raise self._source.error(
                    f"{quoted(cell)} under {quoted(column.name)} is not a number. "
                    "Correct it, or leave the cell empty for a lost sample",
                    line,
                ) from None


def _as_json(text: str, separator: str, width: int) -> Array | None:
    """A JSON decoder reads plain numbers three times as fast as numpy does."""
    data = text.encode()
    codes = np.frombuffer(data, np.uint8)
    is_line_end = codes[np.flatnonzero((codes == ord(separator)) | (codes == ord("\n")))] == ord("\n")
    if not np.array_equal(np.flatnonzero(is_line_end), np.arange(width - 1, len(is_line_end), width)):
        return None
    try:
        numbers = _NUMBERS.decode(b"[%s]" % data.replace(b"\n", b",").replace(separator.encode(), b","))
    except (msgspec.DecodeError, UnicodeDecodeError):
        return None
    is_whole = len(numbers) == len(is_line_end) + 1 and not len(numbers) % width
    return np.fromiter(numbers, np.float64, len(numbers)).reshape(-1, width) if is_whole else None


def _fill_empty_cells(text: str, separator: str) -> str:
    mark = re.escape(separator)
    return re.sub(f"{mark}(?=[{mark}\n]|$)", f"{separator}nan", text)
