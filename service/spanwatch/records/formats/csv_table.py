"""CSV: a column of times and a column for each channel."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from spanwatch.arrays import Array
from spanwatch.records.findings import Finding, Format, Note, Piece
from spanwatch.records.source import SourceFile
from spanwatch.records.spacing import EvenRun, UnevenError, even_runs
from spanwatch.records.table.layout import Column, find_heading, find_layout
from spanwatch.records.table.rows import RowReader, Rows
from spanwatch.records.unit_names import m_s2_per
from spanwatch.text import quoted

_MIN_SLOWER_SAMPLES = 50
_MAX_TIME_S = 1e12


def _read(source: SourceFile, *, knows_temperatures: bool = True) -> Iterator[Finding]:
    heading = find_heading(source)
    assert heading is not None
    layout = find_layout(source, heading, knows_temperatures=knows_temperatures)
    yield from layout.left_out
    reader = RowReader(source, layout)
    row_count = placed_count = 0
    channels = [column for column in layout.channels if not column.temperature]
    for rows in reader if layout.channels else ():
        for column, values in zip(layout.channels, rows.values.T, strict=True):
            if column.temperature:
                yield column.temperature.readings(column.name, rows.times_s, values)
        if not channels:
            continue
        row_count += len(rows.lines)
        rows = _in_order(source, replace(rows, values=rows.values[:, : len(channels)]))
        for run in _runs(source, rows):
            placed_count += len(run.slots)
            for column, values in zip(channels, run.spread(rows.values).T, strict=True):
                yield _piece(column, run, values)
    if channels and not row_count:
        raise source.error("there are no rows under the headings. Export the record again", heading.line_index + 1)
    if row_count > placed_count:
        yield Note(f"{row_count - placed_count:,} rows that repeat others, or are far from them in time, are left out")
    if reader.short_rows:
        yield Note(f"{reader.short_rows:,} rows lack their last cells, which count as lost samples")
    if reader.footer_lines:
        yield Note(f"{reader.footer_lines} lines after the last sample are left out")


def _in_order(source: SourceFile, rows: Rows) -> Rows:
    """Sorted by time, without rows that were written twice."""
    if (wild := np.abs(rows.times_s) > _MAX_TIME_S).any():
        raise source.error("the time is beyond any date. Correct it", int(rows.lines[wild.argmax()]))
    if (np.diff(rows.times_s) > 1e-9).all():
        return rows
    order = np.argsort(rows.times_s, kind="stable")
    times_s, values, lines = rows.times_s[order], rows.values[order], rows.lines[order]
    repeats = np.flatnonzero(np.diff(times_s) <= 1e-9) + 1
    differ = ~np.isclose(values[repeats], values[repeats - 1], rtol=0, atol=0, equal_nan=True).all(axis=1)
    if differ.any():
        clash = repeats[differ.argmax()]
        raise source.error(
            f"it has the time of line {lines[clash - 1]:.0f} but other values. Give each row its own time: "
            "spreadsheets drop fractions of a second unless the column is formatted to show them",
            int(lines[clash]),
        )
    return Rows(*(np.delete(each, repeats, axis=0) for each in (times_s, values, lines)))


def _runs(source: SourceFile, rows: Rows) -> list[EvenRun]:
    if len(rows.times_s) < 2:
        raise source.error("one row gives no sampling rate. Export a longer record", int(rows.lines[0]))
    try:
        return list(even_runs(rows.times_s))
    except UnevenError as error:
        raise source.error(
            "the times around here are not evenly spaced. Write them with more decimals, or resample the record",
            int(rows.lines[error.index]),
        ) from None


def _piece(column: Column, run: EvenRun, values: Array) -> Piece:
    """A channel that fills only every nth row was sampled more slowly, and has lost nothing."""
    first, stride = 0, 1
    present = np.flatnonzero(~np.isnan(values))
    if _MIN_SLOWER_SAMPLES <= len(present) <= (len(values) + 1) // 2:
        stride = int(np.gcd.reduce(np.diff(present)))
        first = int(present[0]) % stride
    return Piece(
        channel=column.name,
        start_s=run.start_s + first / run.rate_hz,
        rate_hz=run.rate_hz / stride,
        values=values[first::stride],
        m_s2_per_unit=m_s2_per(column.unit),
        units_advice=f"Its heading says {quoted(column.unit)}. Write [g], [gal] or [m/s2] there, or give --units"
        if column.unit
        else None,
    )


FORMAT = Format(name="CSV", recognises=lambda source: find_heading(source) is not None, read=_read)
WITHOUT_TEMPERATURES = replace(FORMAT, read=partial(_read, knows_temperatures=False))
