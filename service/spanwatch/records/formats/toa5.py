"""Campbell Scientific TOA5: a line on the logger, then rows of names, units and processing above the table."""

import re
from collections.abc import Iterator

from spanwatch.records.excerpt import TextExcerpt
from spanwatch.records.findings import Finding, Format, Note
from spanwatch.records.source import SourceFile
from spanwatch.records.table.columns import name_and_unit
from spanwatch.records.table.heading import Heading, find_heading, split_cells
from spanwatch.records.table.reading import read_table


class _WithoutOverranges(TextExcerpt):
    """The logger writes INF for a reading beyond its range, which is as good as lost."""

    def chunks(self, skip_lines: int = 0) -> Iterator[tuple[int, str]]:
        return ((line, re.sub(r'"-?INF"', '"NAN"', text)) for line, text in super().chunks(skip_lines))


def _read(source: SourceFile) -> Iterator[Finding]:
    table = _WithoutOverranges(source, 1)
    heading = find_heading(table)
    if heading:
        yield Note("its time is the logger's, with no zone, and is taken as UTC")
    else:  # it was converted without its timestamps
        names = split_cells(table.head_text.partition("\n")[0], ",")
        columns = tuple(name_and_unit(*each) for each in enumerate(names))
        heading = Heading(line_index=0, separator=",", columns=columns, time=None)
    yield from read_table(table, heading)


FORMAT = Format(
    name="Campbell TOA5", recognises=lambda source: bool(re.match(r'"?TOA5"?[,;\t]', source.head_text)), read=_read
)
