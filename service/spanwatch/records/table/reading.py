"""Reads a table of text, whichever program wrote it."""

from collections.abc import Iterator

from spanwatch.records.findings import DAY_ONLY, Finding, Note
from spanwatch.records.source import SourceFile
from spanwatch.records.table.bare import find_bare_heading
from spanwatch.records.table.heading import Heading, find_heading, head_lines
from spanwatch.records.table.layout import find_layout
from spanwatch.records.table.pieces import pieces_of
from spanwatch.records.table.preamble import Preamble, read_preamble
from spanwatch.records.table.rows import RowReader
from spanwatch.text import quoted


def any_heading(source: SourceFile) -> Heading:
    if heading := find_heading(source) or find_bare_heading(source):
        return heading
    raise source.error("there is no table of samples here. Export the record again, with its samples", 1)


def preamble_of(source: SourceFile, heading: Heading) -> Preamble:
    """From the lines above the names, and any comments between them and the rows."""
    lines = head_lines(source)
    comments = (line for line in lines[heading.line_index + 1 : heading.line_index + 10] if line.startswith("#"))
    return read_preamble([*lines[: heading.line_index + (not heading.is_named)], *comments])


def read_table(source: SourceFile, heading: Heading, preamble: Preamble | None = None) -> Iterator[Finding]:
    preamble = preamble or preamble_of(source, heading)
    layout = find_layout(source, heading, preamble)
    yield from layout.left_out
    if not layout.channels:
        return
    reader = RowReader(source, layout)
    yield from pieces_of(source, layout.channels, reader, layout.origin_s, preamble.rate_hz)
    if not reader.row_count and not all(column.temperature for column in layout.channels):
        raise source.error("there are no rows under the headings. Export the record again", heading.line_index + 1)
    if not reader.is_dated:
        yield from map(Note, preamble.notes)
    if preamble.is_day_only and layout.origin_s and not layout.clock.is_time_of_day:
        yield DAY_ONLY
    if preamble.unknown_zone and (layout.origin_s or (reader.is_dated and not layout.clock.is_numeric)):
        zone = quoted(preamble.unknown_zone)
        yield Note(f"its time zone {zone} is not understood, so UTC is assumed. Write it as an offset, such as UTC+3")
    if reader.counter.wraps:
        yield Note("its times start again from zero, as a counter does when it is full, and are read as running on")
    if layout.untimed_rows:
        yield Note(f"{layout.untimed_rows} rows above the first sample have no time, and are left out")
    if reader.short_rows:
        yield Note(f"{reader.short_rows:,} rows lack their last cells, which count as lost samples")
    if reader.footer_lines:
        yield Note(f"{reader.footer_lines} lines after the last sample are left out")
