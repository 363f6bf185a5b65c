"""The CSV of Epson's esensorlib logger. Rows are numbered, not timed."""

import re
from collections.abc import Iterator

import numpy as np

from spanwatch.records.fields import NUMBER, number
from spanwatch.records.findings import Finding, Format, LeftOut, Note, Piece
from spanwatch.records.source import SourceFile
from spanwatch.records.spacing import MAX_FILLED_STEPS, EvenRun
from spanwatch.records.table.columns import Column, name_and_unit
from spanwatch.records.table.heading import split_cells
from spanwatch.records.table.layout import TableLayout
from spanwatch.records.table.numbers import parse_number
from spanwatch.records.table.rows import RowReader, Rows
from spanwatch.records.table.time_parser import TimeParser, parse_stamp
from spanwatch.records.unit_names import m_s2_per
from spanwatch.wire.epson import M_S2_PER_COUNT

_HEADING = re.compile(r"^Sample No\.,.*", re.MULTILINE)


def _read(source: SourceFile) -> Iterator[Finding]:
    heading = _HEADING.search(source.head_text)
    header = source.head_text[: heading.start()] if heading else ""
    rate = re.search(rf"Output Rate,({NUMBER})", header)
    if not heading or not rate or not number(rate[1]) > 0:
        raise source.error("the header lacks its Output Rate or its row of column names. Copy the whole log", 1)
    columns = [name_and_unit(index, cell) for index, cell in enumerate(split_cells(heading[0].rstrip(","), ","))]
    channels = tuple(column for column in columns if column.name in ("Ax", "Ay", "Az"))
    yield from (LeftOut(column.name, "measures tilt") for column in columns if column.name in ("Tx", "Ty", "Tz"))
    yield Note("its time is the logging computer's, with no zone, and is taken as UTC")
    layout = TableLayout(
        skip_lines=header.count("\n") + 1,
        separator=",",
        mark=".",
        width=len(columns),
        time_indices=(0,),
        clock=TimeParser(parse=lambda cell: parse_number(cell, "."), is_numeric=True),
        channels=channels,
    )
    created_s = _created_s(header)
    for rows in RowReader(source, layout) if channels else ():
        for run in _runs(source, rows, created_s, number(rate[1])):
            for column, values in zip(channels, run.spread(rows.values).T, strict=True):
                yield Piece(
                    channel=column.name,
                    start_s=run.start_s,
                    rate_hz=run.rate_hz,
                    values=values,
                    m_s2_per_unit=_scale(column),
                    units_advice="Its heading does not say [mG] or [dec]. Give them with --units",
                )


def _created_s(header: str) -> float:
    created = re.search(r"Creation Date:,([^,\n]+)", header)
    try:
        return parse_stamp(created[1]) if created else 0.0
    except ValueError:
        return 0.0


def _runs(source: SourceFile, rows: Rows, created_s: float, rate_hz: float) -> Iterator[EvenRun]:
    """A corrupted frame uses up a sample number, so a jump in the numbers is a gap."""
    numbers = rows.times_s
    steps = np.diff(numbers, prepend=-1)
    if (wrong := (steps < 1) | (numbers % 1 != 0) | (numbers > 2**40)).any():
        raise source.error("the sample numbers do not count upwards. Keep one log to a file", int(rows.lines[wrong][0]))
    breaks = (np.flatnonzero(steps[1:] > MAX_FILLED_STEPS) + 1).tolist()
    for first, stop in zip([0, *breaks], [*breaks, len(numbers)], strict=True):
        slots = (numbers[first:stop] - numbers[first]).astype(np.int64)
        yield EvenRun(first=first, slots=slots, start_s=created_s + float(numbers[first]) / rate_hz, rate_hz=rate_hz)


def _scale(column: Column) -> float | None:
    return M_S2_PER_COUNT if column.unit == "dec" else m_s2_per(column.unit)


FORMAT = Format(
    name="Epson logger CSV",
    recognises=lambda source: source.head_text.startswith(("#Log esensorlib", "#Log created")),
    read=_read,
)
