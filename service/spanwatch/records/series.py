"""Named arrays, as binary files and LabVIEW hold them, turned into channels."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from spanwatch.arrays import Array
from spanwatch.records.findings import Finding, LeftOut, Piece
from spanwatch.records.placement import UNSTATED, Placement
from spanwatch.records.source import SourceFile
from spanwatch.records.table.columns import name_and_unit, why_not_acceleration
from spanwatch.records.table.pieces import piece_of, pieces_of
from spanwatch.records.table.rows import Rows
from spanwatch.records.table.temperature_columns import as_temperature
from spanwatch.text import quoted


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class NamedArray:
    """The samples of one quantity. With neither times nor a rate, it needs --rate."""

    name: str  # which may state the unit, as a heading does
    values: Array
    unit: str = ""
    start_s: float = 0.0
    times_s: Array | None = None  # from `start_s`
    rate_hz: float | None = None
    placement: Placement = UNSTATED


def read_series(source: SourceFile, series: NamedArray) -> Iterator[Finding]:
    column = name_and_unit(0, series.name)
    column = replace(column, unit=series.unit.strip() or column.unit)
    column = replace(column, temperature=as_temperature(column.name, column.unit))
    if reason := "measures temperature" if column.temperature else why_not_acceleration(column.name, column.unit):
        yield LeftOut(column.name, reason)
    if (reason and not column.temperature) or not len(series.values):
        return
    values, times_s = np.where(np.isfinite(series.values), series.values, np.nan), series.times_s
    if times_s is None and column.temperature and not (series.rate_hz or source.given_rate_hz):
        return
    if times_s is None:
        rate_hz = series.rate_hz or source.rate_hz(f"{quoted(column.name)} has neither times nor a sampling rate")
        if not column.temperature:
            yield replace(piece_of(column, series.start_s, rate_hz, values), placement=series.placement)
            return
        times_s = np.arange(len(values)) / max(rate_hz, 1e-9)
    rows = Rows(times_s, values[:, None], np.zeros(len(values))).take(np.flatnonzero(np.isfinite(times_s)))
    for finding in pieces_of(source, [column], [rows] if len(rows.lines) else [], series.start_s):
        yield replace(finding, placement=series.placement) if isinstance(finding, Piece) else finding


def numbered_apart(names: Sequence[str]) -> list[str]:
    """Names that occur twice get their place among their namesakes: `Acc 1`, `Acc 2`."""
    totals, seen = Counter(names), Counter[str]()
    apart = []
    for name in names:
        seen[name] += 1
        apart.append(f"{name} {seen[name]}" if totals[name] > 1 else name)
    return apart
