"""Statements and findings as the terminal shows them, in an event and in a condition alike."""

from collections.abc import Iterable, Sequence
from typing import Final

from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.text import Text

from spanwatch.cli.tables import figure, make_table, without_empty_columns
from spanwatch.results.event import Verdict
from spanwatch.text import printable
from spanwatch.triage.findings import PartFinding
from spanwatch.triage.frequencies import PartFrequencies
from spanwatch.triage.phrases import percent, percent_range
from spanwatch.triage.statements import Statement, Status
from spanwatch.triage.summary import direction_of, reason_of

CHANGE_HEADINGS: Final = (">lowest", ">change", "95% confidence\ninterval", ">at m/s2\nRMS")
_FREQUENCY_HEADINGS: Final = (">baseline\nHz", ">lowest\nHz", ">after\nHz")
_ONE_TABLE_WIDTH = 100
_STYLES: dict[Status, str] = {
    "loss": "bold red",
    "overstrained": "bold red",
    "suspect": "bold yellow",
    "unknown": "yellow",
    "recovered": "cyan",
    "softer": "yellow",
    "unchanged": "green",
}


def verdict_text(verdict: Verdict) -> Text:
    return Text(verdict, _STYLES[verdict])


def statement_text(statement: Statement) -> Text:
    lead = f"{statement.severity.upper()}: " * (statement.severity != "info")
    return Text.assemble((f"{lead}{statement.headline}.", _STYLES.get(statement.status, "")), " ", statement.advice)


def change_cells(finding: PartFinding) -> list[str]:
    interval = "-" if finding.interval is None else _plain(percent_range(finding.interval))
    return [change_text(finding.lowest), change_text(finding.change), interval, figure(finding.amplitude_m_s2, ".2g")]


def change_text(change: float | None) -> str:
    return "-" if change is None else _plain(percent(change))


def _plain(text: str) -> str:
    """A sign must survive any terminal."""
    return text.replace("\N{MINUS SIGN}", "-")


def frequency_columns(findings: Sequence[PartFinding]) -> tuple[list[str], dict[str, list[str]]]:
    """Their headings, and each part's cells. Both are empty where no part has a frequency of its own."""
    if not any(one.frequencies_hz for one in findings):
        return [], {one.part_id: [] for one in findings}
    known = {one.part_id: one.frequencies_hz or PartFrequencies() for one in findings}
    cells = {key: [figure(each, ".2f") for each in (hz.baseline, hz.lowest, hz.after)] for key, hz in known.items()}
    return list(_FREQUENCY_HEADINGS), cells


def parts_tables(
    console: Console, headings: Sequence[str], rows: Iterable[Sequence[str | Text]]
) -> list[RenderableType]:
    """One table, or on a narrow terminal a second one from the frequencies on. The first column names the part."""
    headings, rows = without_empty_columns(headings, rows)
    split = next((index for index, heading in enumerate(headings) if heading in _FREQUENCY_HEADINGS), None)
    if split is None or console.width >= _ONE_TABLE_WIDTH:
        return [make_table(headings, rows)]
    first = make_table(headings[:split], (row[:split] for row in rows))
    return [first, Text(" "), make_table([headings[0], *headings[split:]], ([row[0], *row[split:]] for row in rows))]


def look_for_lines(statement: Statement) -> list[Text]:
    return [Text(statement.look_for)] if statement.look_for else []


def direction_column(findings: Sequence[PartFinding]) -> tuple[list[str], dict[str, list[str]]]:
    """Its heading, and each part's cell. Both are empty where no part has a direction."""
    width = int(any(map(direction_of, findings)))
    return ["direction"] * width, {one.part_id: [direction_of(one) or "-"] * width for one in findings}


def reason_lines(findings: Iterable[PartFinding]) -> list[Text]:
    return [Text.assemble((one.name, "bold"), f": {printable(reason_of(one))}") for one in findings]


def print_indented(console: Console, lines: Iterable[RenderableType]) -> None:
    for line in lines:
        console.print(Padding(line, (0, 0, 0, 2), expand=False))
    console.print()
