"""Each part's condition, for the terminal."""

from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from spanwatch.cli.finding_text import (
    CHANGE_HEADINGS,
    change_cells,
    direction_column,
    frequency_columns,
    look_for_lines,
    parts_tables,
    print_indented,
    reason_lines,
    statement_text,
    verdict_text,
)
from spanwatch.triage.findings import PartFinding
from spanwatch.triage.statements import Statement


def print_conditions(console: Console, title: str, statement: Statement, findings: Sequence[PartFinding]) -> None:
    console.print(Text(title, "bold"))
    heading, directions = direction_column(findings)
    hz_headings, hz_cells = frequency_columns(findings)
    rows = (_row(one, directions[one.part_id], hz_cells[one.part_id]) for one in findings)
    headings = ("part", "condition", *heading, *CHANGE_HEADINGS, *hz_headings, ">events\npooled")
    details = (
        [Text(" "), *parts_tables(console, headings, rows), Text(" "), *reason_lines(findings)] if findings else []
    )
    print_indented(console, [statement_text(statement), *look_for_lines(statement), *details])


def _row(finding: PartFinding, direction: list[str], frequencies: list[str]) -> list[str | Text]:
    pooled = "-" if finding.change is None or finding.is_ambient else str(finding.events_pooled)
    return [finding.name, verdict_text(finding.verdict), *direction, *change_cells(finding), *frequencies, pooled]
