"""Finds the row of names of a table that has a column of times."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass

from spanwatch.records.source import HEAD_BYTES, SourceFile
from spanwatch.records.table.columns import Column, is_date_name, is_time_name, is_time_unit, name_and_unit, time_unit
from spanwatch.records.table.numbers import plain
from spanwatch.records.table.time_parser import SECONDS_PER, looks_like_time
from spanwatch.records.unit_names import is_unit

MAX_TITLE_LINES = 200
SEPARATORS = ("\t", ";", ",", "|", " ")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?)")
_PROSE = re.compile(r" (of|at|the|are|is) ")
_MOMENT = re.compile(r"\d\d?:\d\d:\d\d.*|\d{1,4}([-/.])\d\d?\1\d{2,4}( .*|T.*)?")


@dataclass(frozen=True, slots=True, kw_only=True)
class Heading:
    """A table's row of column names, with the separator that splits it and the column of times."""

    line_index: int  # of the line above the rows, if the columns have no names
    separator: str
    columns: tuple[Column, ...]
    time: Column | None
    is_counted: bool = False  # its times are the samples' numbers
    is_named: bool = True

    def is_row(self, cells: Sequence[str]) -> bool:
        if not cells or ("#" in cells[0] and (self.time or not _SPREADSHEET_ERROR.match(cells[0]))):
            return False
        if self.time is None:
            return any(looks_like_time(cell) or plain(cell).lower() == "nan" for cell in cells)
        return len(cells) > self.time.index and looks_like_time(cells[self.time.index])


def is_comment(line: str) -> bool:
    return line.lstrip().startswith("#") and not _SPREADSHEET_ERROR.match(line.lstrip())


def head_lines(source: SourceFile) -> list[str]:
    """Without a last one that the head cuts through."""
    return source.head_text.split("\n")[: -1 if len(source.head) >= HEAD_BYTES else None]


def split_cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def split_names(line: str, separator: str) -> list[str]:
    """Between spaces, a unit in brackets belongs to the name before it."""
    line = line.lstrip("#% ").removeprefix(";Headers,")  # as Gulf Coast Data Concepts loggers write it
    return split_cells(re.sub(r"(?<![\])]) (?=[\[(])", "", line) if separator == " " else line, separator)


def bare_unit(cell: str) -> str:
    """As a row of units has it."""
    cell = plain(cell).lstrip("#% ") or plain(cell)
    return cell[1:-1].strip() if cell[:1] + cell[-1:] in ("[]", "()") else cell


def is_row_of_units(cells: Sequence[str]) -> bool:
    return any(is_unit(unit) or is_time_unit(unit) for unit in map(bare_unit, cells))


def find_heading(source: SourceFile) -> Heading | None:
    """The last line with a column of times before the numbers begin. Titles above it may well mention a time."""
    found = None
    for index, line in enumerate(source.head_text.split("\n", MAX_TITLE_LINES)[:MAX_TITLE_LINES]):
        cells = split_cells(line, found.separator) if found else []
        if found and found.is_row(cells):
            is_sentence = found.separator == " " and len(cells) != len(found.columns)
            is_title = len(cells) == 1 and line != source.head_text.rpartition("\n")[2]
            return None if is_sentence or is_title else found
        if not (found and _gives_units(cells, found)):
            found = _as_heading(index, line) or found
    return found if found and found.separator != " " else None  # with no numbers below it, that is just a sentence


def _gives_units(cells: Sequence[str], heading: Heading) -> bool:
    """`sec,g,g` under `time,a,b` is no heading of its own."""
    if heading.time is None or len(cells) != len(heading.columns):
        return False
    others = [bare_unit(cell) for index, cell in enumerate(cells) if index != heading.time.index]
    return time_unit(bare_unit(cells[heading.time.index])) in SECONDS_PER and (
        any(map(is_unit, others)) or not any(others)
    )


def _as_heading(line_index: int, line: str) -> Heading | None:
    for separator in SEPARATORS:
        cells = split_names(line, separator)
        if len(cells) < 2 or (separator == " " and any(other in line for other in SEPARATORS[:-1])):
            continue
        if separator == " " and _PROSE.search(line):
            continue
        if any(_MOMENT.fullmatch(plain(cell)) for cell in cells):
            continue  # a title such as `Time,12:00:00`
        columns = tuple(name_and_unit(index, cell) for index, cell in enumerate(cells))
        times = [column for column in columns if is_time_name(column.name)]
        times = sorted(times, key=lambda column: column.name.lower() != "time")
        if times := times or [column for column in columns if is_date_name(column.name)]:
            return Heading(line_index=line_index, separator=separator, columns=columns, time=times[0])
    return None
