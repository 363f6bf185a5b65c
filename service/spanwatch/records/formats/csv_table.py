"""CSV: a column of times and a column for each channel."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from spanwatch.records.findings import Finding, Format
from spanwatch.records.source import SourceFile
from spanwatch.records.table.heading import find_heading
from spanwatch.records.table.reading import any_heading, read_table


def _read(source: SourceFile, *, knows_temperatures: bool = True) -> Iterator[Finding]:
    return read_table(source, any_heading(source), knows_temperatures=knows_temperatures)


FORMAT = Format(name="CSV", recognises=lambda source: find_heading(source) is not None, read=_read)
WITHOUT_TEMPERATURES = replace(FORMAT, read=partial(_read, knows_temperatures=False))
