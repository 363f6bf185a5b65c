"""What `reprocess` prints."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from spanwatch.batch.reprocess.outcome import SiteOutcome
from spanwatch.cli.tables import make_table, plain_console
from spanwatch.results.event import VERDICTS_WORST_FIRST
from spanwatch.text import printable

MAX_CHANGES_SHOWN = 50


def print_outcomes(outcomes: Sequence[SiteOutcome], out: Path) -> None:
    console = plain_console()
    headings = ("site", ">events", *(f">{verdict}" for verdict in VERDICTS_WORST_FIRST))
    rows = ([each.site, *map(str, (sum(each.verdicts.values()), *each.verdicts.values()))] for each in outcomes)
    console.print(make_table(headings, rows), "")
    changes = [
        (each.site, f"{change.start:%Y-%m-%d %H:%M:%S}", change.part, change.before or "-", change.after or "not found")
        for each in outcomes
        for change in each.changes
    ]
    if changes:
        shown = "" if len(changes) <= MAX_CHANGES_SHOWN else f" (the first {MAX_CHANGES_SHOWN}; --json gives all)"
        console.print(f"Verdicts that differ from the originals{shown}:\n")
        console.print(make_table(("site", "start (UTC)", "part", "was", "now"), changes[:MAX_CHANGES_SHOWN]), "")
    console.print(printable(f"To look at the results: spanwatch view --data {shlex.quote(str(out))}"), soft_wrap=True)
