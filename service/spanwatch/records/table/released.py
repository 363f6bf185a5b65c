"""A CSV file's channels as release b5e53fe saw them, by which its data folders recognise a record that they hold.

That release knew fewer units, took no date from a title, and kept any other column of numbers as an acceleration.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from spanwatch.records.findings import Finding
from spanwatch.records.source import SourceFile
from spanwatch.records.table.columns import Column, is_date_name, is_time_name
from spanwatch.records.table.heading import bare_unit, head_lines, split_cells, split_names
from spanwatch.records.table.layout import find_layout
from spanwatch.records.table.numbers import plain
from spanwatch.records.table.pieces import pieces_of
from spanwatch.records.table.preamble import Preamble
from spanwatch.records.table.reading import any_heading
from spanwatch.records.table.rows import RowReader
from spanwatch.records.unit_names import m_s2_per

_BRACKETED = re.compile(r"(?P<name>.*?) ?(?:\[(?P<square>[^][]*)\]|\((?P<round>[^()]*)\))")
_SUFFIXED = re.compile(r"(?P<name>.*[xyz\d])(?: in | / |[ _])(?P<unit>c?m[_/]s\^?2|[^ _]+)", re.IGNORECASE)
_LEFT_OUT = re.compile(r"([cmun]?m|in|ft)(/s|/sec)?|kine|(deg|°) ?[cf]|celsius|m?rad|deg|°|[hkm]?pa", re.IGNORECASE)


def read_as_released(source: SourceFile) -> Iterator[Finding]:
    heading, lines = any_heading(source), head_lines(source)
    layout = find_layout(source, heading, Preamble())
    columns = [_column(*each) for each in enumerate(split_names(lines[heading.line_index], heading.separator))]
    for line in lines[heading.line_index + 1 : layout.skip_lines]:
        units = [*map(bare_unit, split_cells(line, heading.separator)), *[""] * len(columns)]
        if any(map(m_s2_per, units)):
            columns = [replace(column, unit=column.unit or units[column.index]) for column in columns]
    texts = {each.name for each in layout.left_out if each.reason == "holds text"}
    channels = tuple(
        column
        for column in columns
        if column.name and column.name not in texts and column.index not in layout.time_indices
        if not (_LEFT_OUT.fullmatch(column.unit) or is_time_name(column.name) or is_date_name(column.name))
    )
    if channels:
        yield from pieces_of(source, channels, RowReader(source, replace(layout, channels=channels)))


def _column(index: int, cell: str) -> Column:
    cell = " ".join(plain(cell)[:200].split())
    if match := _BRACKETED.fullmatch(cell):
        unit = (match["square"] or match["round"] or "").strip()
        is_unit = m_s2_per(unit) or _LEFT_OUT.fullmatch(unit) or unit.lower() in ("counts", "count", "v", "mv")
        if match["square"] is not None or is_unit or is_time_name(match["name"]):
            return Column(index=index, name=match["name"], unit=unit)
    elif (match := _SUFFIXED.fullmatch(cell)) and m_s2_per(unit := match["unit"].replace("_", "/")):
        return Column(index=index, name=match["name"], unit=unit)
    return Column(index=index, name=cell)
