"""Numbers with no column called time, as scripts and OpenSees recorders write them: in columns, or line after line."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from spanwatch.arrays import Array
from spanwatch.records.fields import Text
from spanwatch.records.findings import DAY_ONLY, Finding, Format, LeftOut, Note
from spanwatch.records.source import SourceFile
from spanwatch.records.table.bare import MIN_ROWS, find_bare_heading, rises_evenly, spaced_out
from spanwatch.records.table.columns import Column, why_not_acceleration
from spanwatch.records.table.heading import Heading
from spanwatch.records.table.pieces import piece_of
from spanwatch.records.table.reading import preamble_of, read_table
from spanwatch.records.table.rows import MAX_FOOTER_LINES

_SAMPLE_ROWS = 20_000


def _read(source: SourceFile) -> Iterator[Finding]:
    heading = find_bare_heading(source)
    assert heading is not None
    rows, is_whole = _first_rows(source, heading)
    width = len(heading.columns)
    full = np.array([row for row in rows if len(row) == width]).reshape(-1, width)
    if width == 1 and rises_evenly(full[:, 0]):
        yield LeftOut(source.name, "holds only times")
    elif width > 2 and width % 2 == 0 and len(full) > 1 and (np.diff(full[:, ::2].ravel()) > 0).mean() > 0.99:
        raise source.error("each line holds several pairs of a time and a value. Write one pair on each line")
    elif width == 1 and is_whole and len(rows) > MIN_ROWS and len(rows) - rows[0][0] in (1, 2):
        problem = "this is the number of samples, not a sample. Delete the lines above the first sample"
        raise source.error(problem, heading.line_index + 2)
    elif width > 1 and heading.time is None and (_runs_on(full) or (is_whole and _ends_short(rows, heading))):
        yield from _one_channel(source, heading)
    else:
        yield from read_table(source, heading)


def _first_rows(source: SourceFile, heading: Heading) -> tuple[list[list[float]], bool]:
    """Those that are plain numbers, and whether they are the whole file, up to a line end."""
    chunks = [text for _, text in islice(source.chunks(heading.line_index + 1), 2)]
    lines = chunks[0].split("\n") if chunks else []
    rows = []
    for line in lines[:_SAMPLE_ROWS]:
        try:
            rows.append([float(word) for word in spaced_out(line).replace(heading.separator, " ").split()])
        except ValueError:
            continue
    is_whole = len(chunks) == 1 and len(lines) <= _SAMPLE_ROWS and not lines[-1].strip("\x1a ")
    return [row for row in rows if row and all(abs(value) < 1e100 for value in row)], is_whole


def _runs_on(rows: Array) -> bool:
    """In one channel written line after line, a line's end lies as near the next line's start as any two samples."""
    if len(rows) < MIN_ROWS:
        return False
    along = np.abs(np.diff(rows, axis=1)).mean(axis=0)
    down, around = np.abs(np.diff(rows[:, 0])).mean(), np.abs(rows[1:, 0] - rows[:-1, -1]).mean()
    return bool(around < 0.65 * down and (np.abs(along - around) < 0.25 * around).all())


def _ends_short(rows: list[list[float]], heading: Heading) -> bool:
    return heading.separator == " " and not heading.is_named and bool(rows) and len(rows[-1]) < len(heading.columns)


def _one_channel(source: SourceFile, heading: Heading) -> Iterator[Finding]:
    preamble = preamble_of(source, replace(heading, is_named=False))
    column = Column(index=0, name="1", unit=" and ".join(dict.fromkeys(preamble.units)))
    if reason := why_not_acceleration(column.name, column.unit):
        yield LeftOut(source.name, reason)
        return
    rate_hz = preamble.rate_hz or source.rate_hz("it has no column of times")
    text = Text(source)
    for _ in range(MAX_FOOTER_LINES):
        if len(text.lines) > heading.line_index + 2 and not re.match(r"\s*[-+.\d]", text.lines[-1]):
            text.lines.pop()
    yield piece_of(column, preamble.start_s or 0.0, rate_hz, text.free(heading.line_index + 1, None))
    yield Note(f"its lines of {len(heading.columns)} numbers are read as one channel, line after line")
    yield from map(Note, preamble.notes)
    if preamble.is_day_only:
        yield DAY_ONLY


FORMAT = Format(
    name="plain numbers", recognises=lambda source: find_bare_heading(source) is not None, read=_read, is_general=True
)
