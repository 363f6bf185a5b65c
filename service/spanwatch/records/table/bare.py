"""Finds a table in which no column is called time: numbers alone, or under names of any kind."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spanwatch.arrays import Array
from spanwatch.records.source import SourceFile
from spanwatch.records.table.columns import Column, name_and_unit, time_unit
from spanwatch.records.table.heading import (
    MAX_TITLE_LINES,
    SEPARATORS,
    Heading,
    bare_unit,
    head_lines,
    is_comment,
    is_row_of_units,
    split_cells,
    split_names,
)
from spanwatch.records.table.numbers import decimal_mark, is_lost, is_number, parse_number, plain
from spanwatch.records.table.time_parser import SECONDS_PER, looks_like_time
from spanwatch.records.unit_names import m_s2_per

MIN_ROWS = 16
_SAMPLE_LINES, _SAMPLE_COLUMNS = 2 * MAX_TITLE_LINES, 12
_ALIKE_SHARE = 0.8  # of the lines below a table's first; the rest may be a footer, or faults to be named
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}")
_SPLIT_DECIMAL = re.compile(r"0\d+([eE][-+]?\d+)?|-0")


def find_bare_heading(source: SourceFile) -> Heading | None:
    lines = list(map(spaced_out, head_lines(source)[:_SAMPLE_LINES]))
    for separator in SEPARATORS:
        if found := _rows(lines, separator):
            return _heading(lines, separator, *found)
    return None


def spaced_out(line: str) -> str:
    """In Fortran's fixed widths, a minus sign may touch the number before it."""
    return re.sub(r"(?<=\d)(?=-\d?\.\d)", " ", line)


def rises_evenly(values: Array) -> bool:
    """As times do, allowing for rounding, gaps, repeats and a restart."""
    steps = np.diff(values[np.isfinite(values)])
    rising = steps[steps > 0]
    if len(steps) < MIN_ROWS - 1 or len(rising) < len(steps) / 2 or (steps < 0).mean() > 0.02:
        return False
    step, tolerance = float(np.median(rising)), 0.55 if len(steps) > 100 else 0.15  # a slow wave rises for a while too
    return bool((np.abs(rising - step) < tolerance * step).mean() > 0.75)


def is_count(values: Array) -> bool:
    """Whole numbers with no unit could be of samples as well as of milliseconds. Only Unix time is known by size."""
    values = values[np.isfinite(values)]
    return bool((values == np.rint(values)).all() and np.median(values) < 1e11)


def _rows(lines: Sequence[str], separator: str) -> tuple[int, list[list[str]]] | None:
    """The index of the first row of numbers, and the rows."""
    filled = [(index, line) for index, line in enumerate(lines) if line.strip(' \t,;|"') and not is_comment(line)]
    if separator != " " and sum(separator in line.rstrip(" ") for _, line in filled) < MIN_ROWS:
        return None
    split = [split_cells(line, separator) for _, line in filled]
    widths = [len(cells) * _is_numeric(cells) for cells in split]
    for first, width in enumerate(widths[:MAX_TITLE_LINES]):
        below = widths[first:]
        if width and below.count(width) >= max(MIN_ROWS, _ALIKE_SHARE * len(below)) and below[:5].count(width) > 2:
            rows = [cells for cells, own in zip(split[first:], below, strict=True) if own == width]
            cells = [plain(cell) for row in rows for cell in row[:_SAMPLE_COLUMNS]]
            has_points = any("." in cell or "," in cell for cell in cells)
            if separator == "," and not has_points and any(map(_SPLIT_DECIMAL.fullmatch, cells)):
                return None  # the commas mark decimals
            is_faulty = first > 1 and len(split[first - 1]) == width and any(map(is_number, split[first - 1]))
            is_faulty = is_faulty and bool(_one_for_each_column(filled[first - 2][1], separator, width))
            return filled[first - is_faulty][0], rows  # a fault in the row under the names does not make it a title
    return None


def _is_numeric(cells: Sequence[str]) -> bool:
    cells = [cell for cell in cells[:_SAMPLE_COLUMNS] if plain(cell)]
    known = [is_number(cell) or is_lost(cell) or _is_stamp(cell) for cell in cells]
    return bool(known) and known[0] and 2 * sum(known) > len(known)


def _is_stamp(cell: str) -> bool:
    cell = plain(cell)
    return bool(_DATE.fullmatch(cell)) or (cell[:1].isdigit() and looks_like_time(cell) and not is_number(cell))


def _heading(lines: Sequence[str], separator: str, first: int, rows: list[list[str]]) -> Heading:
    line_index, columns = _names(lines, separator, first, len(rows[0]))
    is_named = any(column.name for column in columns)
    time, is_counted = _time_column(columns, rows)
    if time and _DATE.fullmatch(plain(rows[0][0])) and time.index == 1:
        columns[0] = replace(columns[0], name="date")
    if time:
        time = columns[time.index] = replace(time, name=time.name or "time")
    if not is_named:
        filled = (one for one in columns if not one.name and any(plain(row[one.index]) for row in rows))
        for number, column in enumerate(list(filled), 1):
            columns[column.index] = replace(column, name=str(number))
    return Heading(
        line_index=line_index,
        separator=separator,
        columns=tuple(columns),
        time=time,
        is_counted=is_counted,
        is_named=is_named,
    )


def _names(lines: Sequence[str], separator: str, first: int, width: int) -> tuple[int, list[Column]]:
    """The index of the line of names, and the columns with the units from any line between it and the rows."""
    line_index, columns = first - 1, [Column(index=index, name="") for index in range(width)]
    for index in [index for index in range(first - 1, -1, -1) if lines[index].strip(' \t,;|"')][:2]:
        cells = _one_for_each_column(lines[index], separator, width)
        if cells is None:
            break
        units = list(map(bare_unit, cells))
        if is_row_of_units(cells) and all(len(unit) < 12 for unit in units) and not any(one.unit for one in columns):
            columns = [replace(column, unit=unit) for column, unit in zip(columns, units, strict=True)]
            continue
        named = (name_and_unit(column.index, cell) for column, cell in zip(columns, cells, strict=True))
        return index, [replace(one, unit=one.unit or columns[one.index].unit) for one in named]
    return line_index, columns


def _one_for_each_column(line: str, separator: str, width: int) -> list[str] | None:
    ways = [split_names(line, separator)]
    if separator == " ":
        ways.append(re.split(r"\s{2,}|\t", line.lstrip("#% ").rstrip()))
    is_remark = (
        line.lstrip()[:1] in "#%" or len(line.split()) > 3 or re.search(r"(?i)[,;:\t]|\d\.\d|\d ?hz|^unit", line)
    )
    is_title = re.search(r"=|: ", line) or (width == 1 and is_remark)
    fitting = (cells for cells in ways if len(cells) == width and not any(map(looks_like_time, cells)))
    return None if is_title else next((cells for cells in fitting if 2 * sum(map(bool, cells)) >= width), None)


def _time_column(columns: Sequence[Column], rows: list[list[str]]) -> tuple[Column | None, bool]:
    """One of the first two, and whether it only counts the samples."""
    counter = None
    for column in columns[: min(2, len(columns) - 1)]:
        cells = [row[column.index] for row in rows]
        if _is_stamp(cells[0]):
            if looks_like_time(cells[0]):
                return column, False
            continue
        mark = decimal_mark(cells) or ","
        values = np.array([parse_number(cell, mark) for cell in cells if is_number(cell, [mark])])
        if not m_s2_per(column.unit) and rises_evenly(values):
            stated = re.search(r"[_ ]([mun]?s)$", column.name.lower())
            column = replace(column, unit=column.unit or (stated[1] if stated else ""))
            if time_unit(column.unit) in SECONDS_PER or not is_count(values):
                return column, False
            counter = counter or column
        elif not counter:
            break
    return counter, counter is not None
