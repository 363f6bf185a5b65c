"""LabVIEW measurement text (LVM): a header for the file, then segments, each with a header or none and its rows."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from spanwatch.arrays import Array
from spanwatch.records.findings import Finding, Format, LeftOut, Note
from spanwatch.records.series import NamedArray, numbered_apart, read_series
from spanwatch.records.source import SourceFile
from spanwatch.records.table.time_parser import parse_stamp
from spanwatch.text import quoted

_X = "X_Value"
_ROW = re.compile(r"[\t, ]*(?:[-+.\d]|NaN|Inf\b)")


@dataclass
class _Segment:
    """The header that holds for some rows, the names of their columns, and the rows with their line numbers."""

    header: dict[str, list[str]]
    names: list[str]
    rows: list[tuple[int, list[str]]] = field(default_factory=list)

    def stated(self, key: str, column: int) -> str:
        """With a column of times for each channel, the header's cells lie over either of the two."""
        cells = [*self.header.get(key, []), *[""] * (column + 1)]
        return (cells[column] or (cells[column - 1] if column > 1 and self.names[column - 1] == _X else "")).strip()


def _read(source: SourceFile) -> Iterator[Finding]:
    parts: defaultdict[tuple[str, str], list[tuple[float, Array, Array]]] = defaultdict(list)
    for segment in _segments(source):
        names = numbered_apart(segment.names)
        for column, name in enumerate(segment.names):
            if name in (_X, "Comment", "") or not segment.rows:
                continue
            if segment.stated("X_Dimension", column).lower() not in ("time", ""):
                yield LeftOut(name, "is not a series in time")
            elif not np.isnan(values := _numbers(source, segment, column)).all():
                values = values[: np.flatnonzero(~np.isnan(values))[-1] + 1]  # a shorter channel leaves its cells empty
                times_s = _times_s(source, segment, column)[: len(values)]
                key = names[column], segment.stated("Y_Unit_Label", column)
                parts[key].append((_date_s(segment, column), times_s, values))
    for (name, unit), own in parts.items():
        values = np.concatenate([values for _, _, values in own])
        series = NamedArray(name=name, unit=unit, values=values, start_s=own[0][0], times_s=_joined_times_s(own))
        yield from read_series(source, series)
    if any(own[0][0] for own in parts.values()):
        yield Note("its time is the logging computer's, with no zone, and is taken as UTC")


def _segments(source: SourceFile) -> Iterator[_Segment]:
    lines = source.lines()
    separator = "," if re.search(r"^Separator\W+Comma", source.head_text, re.MULTILINE) else "\t"
    header: dict[str, list[str]] = {}
    segment, is_special = None, False
    for number, line in enumerate(lines, 1):
        cells = line.split(separator)
        if is_special or line.startswith("***Start_Special"):
            is_special = not line.startswith("***End_Special")
        elif cells[0] == _X:
            yield from [segment] if segment else []
            segment = _Segment(dict(header), [cell.strip() for cell in cells])
        elif segment and _ROW.match(line):
            if number == len(lines) and segment.rows and len(cells) < len(segment.rows[-1][1]):
                raise source.cut_off("its last row lacks cells", number)
            segment.rows.append((number, cells))
        else:
            header[cells[0]] = cells
    if segment is None:
        raise source.error("it has no row of names that begins with X_Value. Save it again with segment headers")
    yield segment


def _numbers(source: SourceFile, segment: _Segment, column: int) -> Array:
    values = np.full(len(segment.rows), np.nan)
    for index, (line, cells) in enumerate(segment.rows):
        if column < len(cells) and cells[column].strip():
            values[index] = _number(source, cells[column], line)
    return values


def _number(source: SourceFile, cell: str, line: int | None = None) -> float:
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        raise source.error(f"{quoted(cell)} is not a number. Correct it, or save the file again", line) from None
    return value if abs(value) < 1e100 else np.nan


def _times_s(source: SourceFile, segment: _Segment, column: int) -> Array:
    """Those in the rows are preferred, since Delta_X is rounded to six decimals."""
    own = max(index for index in range(column) if segment.names[index] == _X)
    first_s, step_s = (_number(source, segment.stated(key, column) or "0") for key in ("X0", "Delta_X"))
    first_step_s = _number(source, segment.stated("Delta_X", own + 1) or "0")
    times_s = _numbers(source, segment, own)
    if step_s == first_step_s and not np.isnan(times_s).all():
        return times_s
    if not step_s > 0 or (step_s == 1 and source.given_rate_hz):  # LabVIEW writes 1 for an array with no timing
        step_s = 1 / source.rate_hz("it has neither times nor a Delta_X")
    return first_s + np.arange(len(times_s)) * step_s


def _date_s(segment: _Segment, column: int) -> float:
    """Zero for LabVIEW's own zero, in 1904."""
    date, time = (segment.stated(key, column) or segment.stated(key, 1) for key in ("Date", "Time"))
    try:
        return max(0.0, parse_stamp(f"{date} {time}")) if date else 0.0
    except (ValueError, OverflowError):
        return 0.0


def _joined_times_s(parts: list[tuple[float, Array, Array]]) -> Array:
    """From the first segment's date. Where a segment's times start again, its own date places it."""
    first_date_s, joined = parts[0][0], [parts[0][1]]
    for date_s, times_s, _ in parts[1:]:
        last = joined[-1]
        if not times_s[0] > last[-1]:
            step_s = (last[-1] - last[0]) / (len(last) - 1) if len(last) > 1 else 0.0
            own_s = date_s - first_date_s + times_s[0]
            follows_on = step_s and own_s < last[-1] + 1.5 * step_s
            times_s = times_s - times_s[0] + (last[-1] + step_s if follows_on else own_s)
        joined.append(times_s)
    return np.concatenate(joined)


FORMAT = Format(
    name="LabVIEW LVM", recognises=lambda source: source.head_text.startswith("LabVIEW Measurement"), read=_read
)
