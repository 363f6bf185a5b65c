"""Tables for the terminal, in which users' text stays text."""

import io
import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from spanwatch.text import printable

_PIPED_WIDTH = 120


def plain_console() -> Console:
    """It takes no markup from what it prints, and no character can make it fail."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    return Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else _PIPED_WIDTH)


def make_table(headings: Sequence[str], rows: Iterable[Sequence[str | Text]]) -> Table:
    """A heading that begins with `>` stands over a column of numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in headings:
        title = Text(heading.removeprefix(">"))
        table.add_column(title, justify="right" if heading.startswith(">") else "left", overflow="fold")
    for row in rows:
        table.add_row(*(cell if isinstance(cell, Text) else Text(printable(cell)) for cell in row))
    return table


def figure(value: float | None, spec: str = ".3g") -> str:
    return "-" if value is None else format(value, spec)
