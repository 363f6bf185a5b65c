"""What the head of a table says about the rest: its columns, their units and how its rows are timed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from statistics import median

import numpy as np

from spanwatch.records.findings import LeftOut
from spanwatch.records.source import SourceFile
from spanwatch.records.table.columns import Column, is_date_name, shared_suffix, time_unit, why_not_acceleration
from spanwatch.records.table.heading import Heading, bare_unit, head_lines, is_row_of_units, split_cells
from spanwatch.records.table.numbers import (
    DecimalMark,
    decimal_mark,
    is_lost,
    is_number,
    parse_number,
    plain,
    without_suffix,
)
from spanwatch.records.table.preamble import Preamble
from spanwatch.records.table.temperature_columns import as_temperature
from spanwatch.records.table.time_parser import (
    DAY_S,
    SECONDS_PER,
    AmbiguousDateError,
    TimeParser,
    choose_clock,
)
from spanwatch.records.unit_names import m_s2_per
from spanwatch.text import quoted
from spanwatch.times import UNDATED_S

_SAMPLE_ROWS, _SAMPLE_COLUMNS = 24, 40
_MAX_ROWS_OF_UNITS = 3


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
    untimed_rows: int = 0  # of numbers, above the first that has a time
    origin_s: float = 0.0  # the date from which its times count


def find_layout(source: SourceFile, heading: Heading, preamble: Preamble) -> TableLayout:
    lines = head_lines(source)
    first, columns = _skip_rows_of_units(lines, heading)
    rows = [split_cells(line, heading.separator) for line in lines[first : first + _SAMPLE_ROWS]]
    rows = [row + [""] * (len(columns) - len(row)) for row in rows if heading.is_row(row)]
    columns = tuple(_with_unit_in_cells(column, [row[column.index] for row in rows]) for column in columns)
    rows = [[without_suffix(row[column.index], column.cell_suffix) for column in columns] for row in rows]
    times = _time_columns(heading, columns, rows)
    columns = _with_stated_units(columns, [column.index for column in times], preamble, rows)
    times = [columns[column.index] for column in times]
    cells = {column: [row[column.index] for row in rows] for column in columns if column.name and column not in times}
    thermometers = [column for column in cells if as_temperature(column.name, column.unit)]
    reasons = {
        column: "measures temperature" if column in thermometers else _why_left_out(column, own)
        for column, own in cells.items()
    }
    channels = [column for column, reason in reasons.items() if not reason]
    _refuse_namesakes(source, heading, channels)
    unit = shared_suffix(channels) or (preamble.units[0] if len(set(preamble.units)) == 1 else "")
    stamps = [" ".join(row[column.index] for column in times) for row in rows]
    values = [cell for column in channels[:_SAMPLE_COLUMNS] or thermometers for cell in cells[column]]
    mark = decimal_mark([*values, *(stamp for stamp in stamps if "," in stamp)])
    if mark is None:
        raise source.error("its commas may mark decimals or thousands. Save it with decimal points", first + 1)
    channels = [replace(column, unit=column.unit or unit) for column in channels]
    reasons |= {column: why_not_acceleration(column.name, column.unit) for column in channels}
    used = [column for column in channels if not reasons[column]]
    used += [replace(one, temperature=as_temperature(one.name, one.unit)) for one in thermometers]
    try:
        clock = _clock(source, heading, preamble, times, stamps, mark) if used else _NO_CLOCK
    except AmbiguousDateError as error:
        raise source.error(f"{error}. Write dates as year-month-day", first + 1) from None
    return TableLayout(
        skip_lines=first,
        separator=heading.separator,
        mark=mark,
        width=len(columns),
        time_indices=tuple(column.index for column in times or used[:1]),
        clock=clock,
        channels=tuple(used),
        left_out=tuple(LeftOut(column.name, reason) for column, reason in reasons.items() if reason),
        untimed_rows=sum(
            any(map(is_number, split_cells(line, heading.separator)))
            for line in lines[heading.line_index + 1 : first]
            if not line.startswith("# ")
        ),
        origin_s=_origin_s(clock, stamps, preamble),
    )


_NO_CLOCK = TimeParser(parse=float, is_numeric=True)


def _time_columns(heading: Heading, columns: Sequence[Column], rows: Sequence[Sequence[str]]) -> list[Column]:
    if heading.time is None:
        return []
    time = columns[heading.time.index]
    dates = [column for column in columns if is_date_name(column.name) and column != time]
    return [time] if rows and is_number(rows[0][time.index]) else [*dates[:1], time]


def _clock(
    source: SourceFile,
    heading: Heading,
    preamble: Preamble,
    times: Sequence[Column],
    stamps: Sequence[str],
    mark: DecimalMark,
) -> TimeParser:
    if not times:
        rate_hz = preamble.rate_hz or source.rate_hz("it has no column of times")
        return TimeParser(parse=partial(_any_number, mark=mark), is_numeric=True, scale_s=1 / rate_hz, counts_rows=True)
    mark, name = decimal_mark(stamps) or mark, time_unit(times[-1].name)
    implied = name if name in SECONDS_PER and SECONDS_PER[name] != 1 else ""
    unit = time_unit(times[-1].unit) or implied or preamble.time_unit
    numbers = [parse_number(stamp, mark) for stamp in stamps if is_number(stamp, [mark])]
    step = float(median(np.diff(numbers))) if len(numbers) > 1 else 0.0
    is_numbered = step == 1 and unit not in SECONDS_PER and source.given_rate_hz and numbers[0] < UNDATED_S
    if step > 0 and ((heading.is_counted and unit not in SECONDS_PER) or is_numbered):
        rate_hz = preamble.rate_hz or source.rate_hz("its first column counts in whole numbers of no stated unit")
        scale_s = 1 / (rate_hz * step)
        parse = partial(parse_number, mark=mark)
        return TimeParser(parse=parse, is_numeric=True, scale_s=scale_s, offset_s=-numbers[0] * scale_s)
    return choose_clock(stamps, unit, mark, day_first=preamble.day_first, zone_s=preamble.zone_s)


def _any_number(cell: str, mark: DecimalMark) -> float:
    """Raises ValueError for a word, and so tells a row from a footer where there are no times."""
    parse_number(cell, mark)
    return 0.0


def _origin_s(clock: TimeParser, stamps: Sequence[str], preamble: Preamble) -> float:
    if preamble.start_s is None:
        return 0.0
    try:
        first_s = 0.0 if clock.counts_rows else clock.parse(stamps[0]) * clock.scale_s + clock.offset_s
    except (ValueError, IndexError):
        return 0.0
    if clock.is_time_of_day:
        return (preamble.start_s + preamble.zone_s) // DAY_S * DAY_S
    if not abs(first_s) < UNDATED_S:
        return 0.0
    return preamble.start_s - (first_s if first_s > 1 and not preamble.counts_from_start else 0)


def _skip_rows_of_units(lines: Sequence[str], heading: Heading) -> tuple[int, tuple[Column, ...]]:
    """The index of the first line of samples, and the columns with any units from the rows before it."""
    columns, other_rows = heading.columns, 0
    for index in range(heading.line_index + 1, len(lines)):
        cells = split_cells(lines[index], heading.separator)
        if heading.is_row(cells):
            return index, columns
        cells = cells[1:] if heading.separator == " " and cells[:1] == ["#"] else cells
        if is_row_of_units(cells) and (len(cells) > 1 or len(columns) == 1):
            units = [*map(bare_unit, cells), *[""] * len(columns)]
            columns = tuple(replace(each, unit=each.unit or units[each.index].strip("-")) for each in columns)
        other_rows += any(map(plain, cells)) and not lines[index].lstrip(' "').startswith("#")
        if other_rows > _MAX_ROWS_OF_UNITS:
            break
    return heading.line_index + 1, columns  # the rows are then refused by their line


def _with_unit_in_cells(column: Column, cells: Sequence[str]) -> Column:
    found = [
        re.fullmatch(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)? ?([^\d ].*)", plain(cell)) for cell in cells if not is_lost(cell)
    ]
    unit = found[0][1] if found and found[0] else ""
    if not m_s2_per(unit) or not all(match and match[1] == unit for match in found):
        return column
    return replace(column, unit=unit, cell_suffix=unit)


def _with_stated_units(
    columns: Sequence[Column], time_indices: Sequence[int], preamble: Preamble, rows: Sequence[Sequence[str]]
) -> tuple[Column, ...]:
    """From a list above the table, or from a column called `unit`."""
    named = [column.index for column in columns if column.name]
    timeless = [index for index in named if index not in time_indices]
    listed = preamble.units if len(preamble.units) > 1 else ()
    stated = dict(zip(named if len(listed) == len(named) else timeless, listed, strict=False))
    if listed and len(listed) not in (len(named), len(timeless)):
        stated = dict.fromkeys(timeless, " and ".join(dict.fromkeys(filter(m_s2_per, listed))))
    for column in columns:
        in_cells = {plain(row[column.index]) for row in rows} if column.name.lower() in ("unit", "units") else set()
        if len(in_cells) == 1 and m_s2_per(unit := in_cells.pop()):
            stated |= {one.index: unit for one in columns if not why_not_acceleration(one.name, "")}
    return tuple(
        replace(one, unit=one.unit or preamble.units_by_name.get(one.name) or stated.get(one.index, ""))
        for one in columns
    )


def _why_left_out(column: Column, cells: Sequence[str]) -> str | None:
    if reason := why_not_acceleration(column.name, column.unit):
        return reason
    if not any(is_number(cell) for cell in cells) and not all(is_lost(cell) for cell in cells):
        return "holds text"
    return None


def _refuse_namesakes(source: SourceFile, heading: Heading, channels: Sequence[Column]) -> None:
    seen = set()
    for column in channels:
        if column.name in seen:
            raise source.error(f"two columns are named {quoted(column.name)}. Rename one", heading.line_index + 1)
        seen.add(column.name)
