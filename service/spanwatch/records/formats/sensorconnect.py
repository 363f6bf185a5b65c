"""MicroStrain SensorConnect CSV: sections on the session and the channels, then a table after DATA_START."""

import re
from collections.abc import Iterator, Sequence

from spanwatch.records.excerpt import TextExcerpt, marked_lines
from spanwatch.records.findings import Finding, Format, Note
from spanwatch.records.source import SourceFile
from spanwatch.records.table.heading import head_lines, split_cells
from spanwatch.records.table.numbers import plain
from spanwatch.records.table.preamble import Preamble, zone_offset_s
from spanwatch.records.table.reading import any_heading, read_table
from spanwatch.records.unit_names import is_unit


def _read(source: SourceFile) -> Iterator[Finding]:
    start = next(marked_lines(source, '"?DATA_START'), None)
    if start is None:
        raise source.cut_off("it ends before DATA_START")
    table = TextExcerpt(source, start)
    heading = any_heading(table)
    rows = [list(map(plain, split_cells(line, heading.separator))) for line in head_lines(source)[:start]]
    session = {row[0]: row[1] for row in rows if len(row) > 1}
    zone, spelling = session.get("TimeZone", "UTC"), session.get("DateTimeFormat", "").upper()
    zone_s = zone_offset_s(zone)
    preamble = Preamble(
        units_by_name=dict(_units(rows)),
        zone_s=zone_s or 0,
        day_first=spelling.startswith("D") if spelling[:1] in ("D", "M") else None,
    )
    yield from read_table(table, heading, preamble)
    if zone_s is None:
        yield Note("its times are local, and are taken as UTC. Export it in UTC to compare it with other records")


def _units(rows: Sequence[Sequence[str]]) -> Iterator[tuple[str, str]]:
    names = next((row for row in rows if row[:1] == ["Channel"]), [])
    for row in rows[rows.index(names) + 1 :] if names else ():
        stated = [unit for key, unit in zip(names, row, strict=False) if key in ("Unit", "UnitSymbol") and unit]
        if stated:
            yield row[0], next(filter(is_unit, stated), stated[-1])


def _recognises(source: SourceFile) -> bool:
    head = source.head_text
    return bool(re.match(r'\s*"?(FILE|SESSION|CHANNEL)_INFO\b', head) and re.search("CHANNEL_INFO|DATA_START", head))


FORMAT = Format(name="SensorConnect", recognises=_recognises, read=_read)
