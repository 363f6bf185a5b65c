"""What the head of a table says about the rest: its separator, its columns and their units."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from spanwatch.records.findings import LeftOut
from spanwatch.records.source import HEAD_BYTES, SourceFile
from spanwatch.records.table.numbers import DecimalMark, decimal_mark, is_lost, is_number, plain
from spanwatch.records.table.temperature_columns import TemperatureColumn, as_temperature
from spanwatch.records.table.time_parser import (
    SECONDS_PER,
    ZONES_H,
    AmbiguousDateError,
    TimeParser,
    choose_clock,
    looks_like_time,
)
from spanwatch.records.unit_names import m_s2_per, other_quantity
from spanwatch.text import quoted

MAX_TITLE_LINES = 200
_SAMPLE_ROWS, _SAMPLE_COLUMNS = 24, 40
_MAX_ROWS_OF_UNITS = 3
_SEPARATORS = ("\t", ";", ",", "|", " ")
_TIME_NAMES = re.compile(
    r"(date|unix|epoch|elapsed|utc)?(time|timestamp)(utc)?|t|epoch|utc|seconds?|secs?"
    r"|zeit|temps|tiempo|tempo|tijd|время|時刻|時間|日時|时间|시간"
)
_DATE_NAMES = ("date", "datum", "fecha", "日付")
_BRACKETED = re.compile(r"(?P<name>.*?) ?(?:\[(?P<square>[^][]*)\]|\((?P<round>[^()]*)\))")
_SUFFIXED = re.compile(r"(?P<name>.+?)(?: in | / |[ _])(?P<unit>c?m[_/]s\^?2|[^ _]+)", re.IGNORECASE)


@dataclass(frozen=True, slots=True, kw_only=True)
class Column:
    """One column of a table: its position, its name and the unit that its heading states."""

    index: int
    name: str
    unit: str = ""
    temperature: TemperatureColumn | None = None  # if that is what it holds


@dataclass(frozen=True, slots=True, kw_only=True)
class Heading:
    """A table's row of column names, with the separator that splits it and the column of times."""

    line_index: int
    separator: str
    columns: tuple[Column, ...]
    time: Column


@dataclass(frozen=True, slots=True, kw_only=True)
class TableLayout:
    """All that is needed to read a table's rows: separator, decimal mark, time format and channel columns."""

    skip_lines: int
    separator: str
    mark: DecimalMark
    width: int
    time_indices: tuple[int, ...]  # the date's and the time's, where they stand apart
    clock: TimeParser
    channels: tuple[Column, ...]  # the accelerations, then the temperatures
    left_out: tuple[LeftOut, ...] = ()


def split_cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def find_heading(source: SourceFile) -> Heading | None:
    """The last line with a column of times before the numbers begin. Titles above it may well mention a time."""
    found = None
    for index, line in enumerate(source.head_text.split("\n", MAX_TITLE_LINES)[:MAX_TITLE_LINES]):
        if found and _is_data(split_cells(line, found.separator), found):
            return found
        found = _as_heading(index, line.lstrip("#% ")) or found
    return found if found and found.separator != " " else None  # with no numbers below it, that is just a sentence


def find_layout(source: SourceFile, heading: Heading, *, knows_temperatures: bool = True) -> TableLayout:
    lines = source.head_text.split("\n")[: -1 if len(source.head) == HEAD_BYTES else None]
    first, columns = _skip_rows_of_units(lines, heading)
    rows = [split_cells(line, heading.separator) for line in lines[first : first + _SAMPLE_ROWS]]
    rows = [row + [""] * (len(columns) - len(row)) for row in rows if _is_data(row, heading)]
    time = columns[heading.time.index]
    dates = [column for column in columns if column.name.lower() in _DATE_NAMES and column != time]
    times = [time] if rows and is_number(rows[0][time.index]) else [*dates[:1], time]
    cells = {column: [row[column.index] for row in rows] for column in columns if column.name and column not in times}
    thermometers = [column for column in cells if knows_temperatures and as_temperature(column.name, column.unit)]
    reasons = {
        column: "measures temperature" if column in thermometers else _why_left_out(column, own)
        for column, own in cells.items()
    }
    channels = tuple(column for column, reason in reasons.items() if not reason)
    _refuse_namesakes(source, heading, channels)
    stamps = [" ".join(row[column.index] for column in times) for row in rows]
    values = [cell for column in channels[:_SAMPLE_COLUMNS] or thermometers for cell in cells[column]]
    mark = decimal_mark([*values, *(stamp for stamp in stamps if "," in stamp)])
    if mark is None:
        raise source.error("its commas may mark decimals or thousands. Save it with decimal points", first + 1)
    try:
        clock = choose_clock(stamps, _time_unit(time.unit), decimal_mark(stamps) or mark)
    except AmbiguousDateError as error:
        raise source.error(f"{error}. Write dates as year-month-day", first + 1) from None
    return TableLayout(
        skip_lines=first,
        separator=heading.separator,
        mark=mark,
        width=len(columns),
        time_indices=tuple(column.index for column in times),
        clock=clock,
        channels=(*channels, *(replace(one, temperature=as_temperature(one.name, one.unit)) for one in thermometers)),
        left_out=tuple(LeftOut(column.name, reason) for column, reason in reasons.items() if reason),
    )


def name_and_unit(index: int, cell: str) -> Column:
    """From `cap.y [g]`, `cap.y (gal)` or `cap.y_m_s2`. Round brackets and suffixes may as well be part of a name."""
    cell = " ".join(plain(cell)[:200].split())
    if match := _BRACKETED.fullmatch(cell):
        if match["square"] is not None or _is_unit(match["round"]) or _is_time_name(match["name"]):
            return Column(index=index, name=match["name"], unit=(match["square"] or match["round"] or "").strip())
    elif match := _SUFFIXED.fullmatch(cell):
        unit = match["unit"].replace("_", "/")
        if (m_s2_per(unit) and re.search(r"[xyz\d]$", match["name"].lower())) or (
            _is_time_name(match["name"]) and _time_unit(unit) in SECONDS_PER | ZONES_H
        ):
            return Column(index=index, name=match["name"], unit=unit)
    return Column(index=index, name=cell)


def _as_heading(line_index: int, line: str) -> Heading | None:
    for separator in _SEPARATORS:
        cells = split_cells(re.sub(r" (?=[\[(])", "", line) if separator == " " else line, separator)
        if len(cells) < 2 or (separator == " " and any(other in line for other in _SEPARATORS[:-1])):
            continue
        columns = tuple(name_and_unit(index, cell) for index, cell in enumerate(cells))
        times = [column for column in columns if _is_time_name(column.name)]
        times = sorted(times, key=lambda column: column.name.lower() != "time")
        if times := times or [column for column in columns if column.name.lower() in _DATE_NAMES]:
            return Heading(line_index=line_index, separator=separator, columns=columns, time=times[0])
    return None


def _is_time_name(name: str) -> bool:
    return bool(_TIME_NAMES.fullmatch(re.sub(r"[ _/-]", "", name.lower())))


def _is_data(cells: Sequence[str], heading: Heading) -> bool:
    return len(cells) > heading.time.index and looks_like_time(cells[heading.time.index]) and "#" not in cells[0]


def _is_unit(text: str) -> bool:
    return bool(m_s2_per(text) or other_quantity(text) or text.lower() in ("counts", "count", "v", "mv"))


def _time_unit(unit: str) -> str:
    return unit.lower().replace("\N{GREEK SMALL LETTER MU}", "u")


def _skip_rows_of_units(lines: Sequence[str], heading: Heading) -> tuple[int, tuple[Column, ...]]:
    """The index of the first line of samples, and the columns with any units from the rows before it."""
    columns, other_rows = heading.columns, 0
    for index in range(heading.line_index + 1, len(lines)):
        cells = split_cells(lines[index], heading.separator)
        if _is_data(cells, heading):
            return index, columns
        columns = _with_units(columns, cells)
        other_rows += any(map(plain, cells)) and "#" not in cells[0]
        if other_rows > _MAX_ROWS_OF_UNITS:
            break
    return heading.line_index + 1, columns  # the rows are then refused by their line


def _with_units(columns: tuple[Column, ...], cells: Sequence[str]) -> tuple[Column, ...]:
    units = [plain(cell).strip("#[]() ") for cell in cells]
    if not any(_is_unit(unit) or unit in SECONDS_PER for unit in units):
        return columns
    units += [""] * (len(columns) - len(units))
    return tuple(Column(index=each.index, name=each.name, unit=each.unit or units[each.index]) for each in columns)


def _why_left_out(column: Column, cells: Sequence[str]) -> str | None:
    if quantity := other_quantity(column.unit):
        return f"measures {quantity}"
    if _is_time_name(column.name) or column.name.lower() in _DATE_NAMES:
        return "is a second column of times"
    if not any(is_number(cell) for cell in cells) and not all(is_lost(cell) for cell in cells):
        return "holds text"
    return None


def _refuse_namesakes(source: SourceFile, heading: Heading, channels: Sequence[Column]) -> None:
    seen = set()
    for column in channels:
        if column.name in seen:
            raise source.error(f"two columns are named {quoted(column.name)}. Rename one", heading.line_index + 1)
        seen.add(column.name)
