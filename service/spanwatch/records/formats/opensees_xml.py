"""An OpenSees recorder's `-xml` output: a description of each column, then the rows within `<Data>`."""

import re
from collections.abc import Iterator

from spanwatch.records.excerpt import TextExcerpt, marked_lines
from spanwatch.records.findings import Finding, Format, LeftOut, Note
from spanwatch.records.source import SourceFile
from spanwatch.records.table.columns import Column
from spanwatch.records.table.heading import Heading
from spanwatch.records.table.preamble import Preamble
from spanwatch.records.table.reading import read_table

_TAG = re.compile(r'nodeTag="(?P<node>\d+)"|(?P<element>eleTag=)|<ResponseType>(?P<response>[^<]*)')
_RESPONSES = {"D": "measures displacement", "V": "measures velocity", "R": "measures force"}


def _read(source: SourceFile) -> Iterator[Finding]:
    start, stop = (next(marked_lines(source, rf"[ \t]*<{tag}>"), None) for tag in ("Data", "/Data"))
    if start is None or stop is None:
        raise source.error("it is cut off before </Data>. End the OpenSees script with wipe, and run it again")
    columns: list[Column] = []
    time, node = None, None
    for tag in (tag for _, text in TextExcerpt(source, 0, start).chunks() for tag in _TAG.finditer(text)):
        response = tag["response"]
        if response is None:
            node = tag["node"]
        elif response == "time":
            columns.append(time := Column(index=len(columns), name="time", unit="s"))
        elif node and re.fullmatch(r"A\d", response) and int(response[1]) <= 3:
            columns.append(Column(index=len(columns), name=f"{node}.{response}"))
        else:
            columns.append(Column(index=len(columns), name=""))
            yield LeftOut(f"{node or 'element'}.{response}", _RESPONSES.get(response[:1], "is no node's acceleration"))
    heading = Heading(line_index=-1, separator=" ", columns=tuple(columns), time=time, is_named=False)
    yield from read_table(TextExcerpt(source, start, stop), heading, Preamble())
    yield Note("under UniformExcitation, OpenSees records total accelerations only if the recorder has -timeSeries")


FORMAT = Format(name="OpenSees XML", recognises=lambda source: "<OpenSees" in source.head_text[:200], read=_read)
