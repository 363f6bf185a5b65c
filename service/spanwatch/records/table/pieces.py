"""A table's rows as evenly sampled channels and as temperatures."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from spanwatch.arrays import Array
from spanwatch.records.findings import Finding, Note, Piece
from spanwatch.records.source import SourceFile
from spanwatch.records.spacing import EvenRun, UnevenError, even_runs
from spanwatch.records.table.columns import Column
from spanwatch.records.table.ordering import RowOrder
from spanwatch.records.table.rows import Rows
from spanwatch.records.unit_names import m_s2_per
from spanwatch.text import quoted

_MIN_SLOWER_SAMPLES = 50


def pieces_of(
    source: SourceFile,
    columns: Sequence[Column],
    blocks: Iterable[Rows],
    origin_s: float = 0.0,
    stated_rate_hz: float | None = None,
) -> Iterator[Finding]:
    """`columns` are the accelerations and then the temperatures. The rows' times count from `origin_s`."""
    channels = [column for column in columns if not column.temperature]
    in_order, stray_count = RowOrder(source, stated_rate_hz), 0
    for rows in blocks:
        for column, values in zip(columns, rows.values.T, strict=True):
            if column.temperature:
                yield column.temperature.readings(column.name, origin_s + rows.times_s, values)
        if not channels:
            continue
        rows = in_order(replace(rows, values=rows.values[:, : len(channels)]))
        stray_count += len(rows.lines)
        for run in _runs(source, rows):
            stray_count -= len(run.slots)
            for column, values in zip(channels, run.spread(rows.values).T, strict=True):
                yield _thinned(piece_of(column, origin_s + run.start_s, run.rate_hz, values))
    if count := stray_count + in_order.repeated:
        yield Note(f"{count:,} rows that repeat others, or are far from them in time, are left out")
    yield from in_order.notes()


def piece_of(column: Column, start_s: float, rate_hz: float, values: Array) -> Piece:
    advice = f"Its heading says {quoted(column.unit)}. Write [g], [gal] or [m/s2] there, or give --units"
    return Piece(
        channel=column.name,
        aliases=(column.heading,) if column.heading else (),
        start_s=start_s,
        rate_hz=rate_hz,
        values=values,
        m_s2_per_unit=m_s2_per(column.unit),
        units_advice=advice if column.unit else None,
        stated_unit=column.unit,
    )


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


def _thinned(piece: Piece) -> Piece:
    """A channel that fills only every nth row was sampled more slowly, and has lost nothing."""
    present = np.flatnonzero(~np.isnan(piece.values))
    if not _MIN_SLOWER_SAMPLES <= len(present) <= (len(piece.values) + 1) // 2:
        return piece
    stride = int(np.gcd.reduce(np.diff(present)))
    first = int(present[0]) % stride
    start_s = piece.start_s + first / piece.rate_hz
    return replace(piece, start_s=start_s, rate_hz=piece.rate_hz / stride, values=piece.values[first::stride])
