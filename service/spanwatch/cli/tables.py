"""Tables for the terminal, in which users' text stays text."""

import io
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from rich import box
from rich.console import Console, ConsoleOptions, RenderableType, RenderResult
from rich.measure import Measurement, measure_renderables
from rich.table import Table
from rich.text import Text

from spanwatch.text import printable

_PIPED_WIDTH = 120
_GAP = 2  # between columns


def plain_console() -> Console:
    """It takes no markup from what it prints, and no character can make it fail."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    return Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else _PIPED_WIDTH)


def make_table(headings: Sequence[str], rows: Iterable[Sequence[str | Text]]) -> RenderableType:
    """A heading that begins with `>` stands over a column of numbers."""
    cells = [[cell if isinstance(cell, Text) else Text(printable(cell)) for cell in row] for row in rows]
    return _FittedTable(headings, cells)


def without_empty_columns(
    headings: Sequence[str], rows: Iterable[Sequence[str | Text]]
) -> tuple[list[str], list[list[str | Text]]]:
    """Those that hold nothing but dashes."""
    rows = list(rows)
    kept = [index for index in range(len(headings)) if any(row[index] != "-" for row in rows)]
    return [headings[index] for index in kept], [[row[index] for index in kept] for row in rows]


@dataclass(frozen=True, slots=True)
class _FittedTable:
    """Where columns would cut a name or a number in two, each row becomes a line of text."""

    headings: Sequence[str]
    rows: Sequence[Sequence[Text]]

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        titles = [Text(heading.removeprefix(">")) for heading in self.headings]
        spans = [measure_renderables(console, options, column) for column in zip(titles, *self.rows, strict=True)]
        widths = _shrunk(spans, options.max_width - _GAP * (len(spans) - 1))
        if widths is None:
            yield from (_as_line(titles, row) for row in self.rows)
            return
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for heading, title, width in zip(self.headings, titles, widths, strict=True):
            table.add_column(title, justify="right" if heading.startswith(">") else "left", width=width)
        for row in self.rows:
            table.add_row(*row)
        yield table


def _shrunk(spans: Sequence[Measurement], room: int) -> list[int] | None:
    """Widths that fit and hold each column's longest word, if there are any."""
    widths = [span.maximum for span in spans]
    while sum(widths) > room:
        slack = [width - span.minimum for width, span in zip(widths, spans, strict=True)]
        if not any(slack):
            return None
        widths[slack.index(max(slack))] -= 1
    return widths


def _as_line(titles: Sequence[Text], row: Sequence[Text]) -> Text:
    pairs = zip(titles, row, strict=True)
    return (
        Text("; ").join(Text.assemble(" ".join(title.plain.split()), ": ", cell) for title, cell in pairs if cell)
        + "\n"
    )


def figure(value: float | None, spec: str = ".3g") -> str:
    return "-" if value is None else format(value, spec)
