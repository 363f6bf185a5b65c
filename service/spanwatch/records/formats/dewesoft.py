"""Dewesoft's text export: `Data info`, a table of events, then a table for each rate under `Data1`, `Data2`, ..."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise

from spanwatch.records.excerpt import TextExcerpt, marked_lines
from spanwatch.records.findings import Finding, Format, LeftOut
from spanwatch.records.source import SourceFile
from spanwatch.records.table.heading import find_heading, head_lines
from spanwatch.records.table.preamble import read_preamble
from spanwatch.records.table.reading import any_heading, preamble_of, read_table

_TABLE = r'"?Data ?\d+"?[ \t,;]*(?=\n)'
_MAX_TABLES = 200


def _read(source: SourceFile) -> Iterator[Finding]:
    marks = list(islice(marked_lines(source, _TABLE), _MAX_TABLES + 1))
    if len(marks) > _MAX_TABLES:
        raise source.error(f"it holds more than {_MAX_TABLES} tables. Export the accelerations alone")
    if not marks:
        heading = any_heading(source)
        yield from read_table(source, heading, replace(preamble_of(source, heading), counts_from_start=True))
        return
    preamble = replace(read_preamble(head_lines(source)[: marks[0]]), counts_from_start=True)
    for number, (start, stop) in enumerate(pairwise([*marks, None]), 1):
        table = TextExcerpt(source, start or 0, stop)
        if number > 1 and not find_heading(table):
            yield LeftOut(f"Data{number}", "is not a table against time")
        else:
            yield from read_table(table, any_heading(table), preamble)


FORMAT = Format(
    name="Dewesoft text", recognises=lambda source: bool(re.match(r'\s*"?Data info\b', source.head_text)), read=_read
)
