"""Each part's condition, for the terminal."""

from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from spanwatch.cli.finding_text import (
    CHANGE_HEADINGS,
    change_cells,
    direction_column,
    print_indented,
    reason_lines,
    statement_text,
    verdict_text,
)
from spanwatch.cli.tables import make_table
from spanwatch.triage.findings import PartFinding
from spanwatch.triage.statements import Statement


def print_conditions(console: Console, title: str, statement: Statement, findings: Sequence[PartFinding]) -> None:
    console.print(Text(title, "bold"))
    heading, directions = direction_column(findings)
    rows = (_row(finding, directions[finding.part_id]) for finding in findings)
    table = make_table(("part", "condition", *heading, *CHANGE_HEADINGS, ">events pooled"), rows)
    details = [Text(" "), table, Text(" "), *reason_lines(findings)] if findings else []
    print_indented(console, [statement_text(statement), *details])


def _row(finding: PartFinding, direction: list[str]) -> list[str | Text]:
    pooled = "-" if finding.change is None or finding.is_ambient else str(finding.events_pooled)
    return [finding.part_id, verdict_text(finding.verdict), *direction, *change_cells(finding), pooled]
