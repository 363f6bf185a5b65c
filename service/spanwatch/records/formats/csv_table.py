"""CSV: a column of times and a column for each channel."""

from dataclasses import replace

from spanwatch.records.findings import Format
from spanwatch.records.table.heading import find_heading
from spanwatch.records.table.reading import any_heading, read_table
from spanwatch.records.table.released import read_as_released

FORMAT = Format(
    name="CSV",
    recognises=lambda source: find_heading(source) is not None,
    read=lambda source: read_table(source, any_heading(source)),
)
AS_RELEASED = replace(FORMAT, read=read_as_released)
