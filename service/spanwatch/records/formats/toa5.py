"""Campbell Scientific TOA5: a line on the logger, then rows of names, units and processing above the table."""

import re
from collections.abc import Iterator

from spanwatch.records.excerpt import Excerpt
from spanwatch.records.findings import Finding, Format, Note
from spanwatch.records.source import SourceFile
from spanwatch.records.table.reading import any_heading, read_table


def _read(source: SourceFile) -> Iterator[Finding]:
    table = Excerpt(source, 1)
    yield from read_table(table, any_heading(table))
    yield Note("its time is the logger's, with no zone, and is taken as UTC")


FORMAT = Format(
    name="Campbell TOA5", recognises=lambda source: bool(re.match(r'"?TOA5"?[,;\t]', source.head_text)), read=_read
)
