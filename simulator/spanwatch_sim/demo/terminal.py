"""What the demo shows in the terminal."""

from collections.abc import Mapping

from rich import box
from rich.console import Console
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from spanwatch.alerts.alert import AlertSummary
from spanwatch.results.event import VERDICTS_WORST_FIRST, Event

_STYLES = {"critical": "bold red", "warning": "yellow", "info": "cyan"}


def print_notice(console: Console, alert: AlertSummary) -> None:
    _print_from_gateway(console, alert.headline, _STYLES[alert.severity])


def print_baseline(console: Console, event: Event) -> None:
    learned = sum(part.seeds_baseline for part in event.parts.values())
    words = f"That was the first event: it sets the baseline of {learned} of {len(event.parts)} parts."
    _print_from_gateway(console, words, _STYLES["info"])


def _print_from_gateway(console: Console, words: str, style: str) -> None:
    console.print(Text.assemble(("  gateway  ", style), words), soft_wrap=True)


def print_alert(console: Console, alert: AlertSummary) -> None:
    body = Text.assemble((alert.headline, "bold"), *(f"\n{line}" for line in alert.details))
    console.print()
    console.print(Panel(body, title=f"ALERT ({alert.severity})", border_style=_STYLES[alert.severity], expand=False))
    if alert.link:
        console.print(Text(alert.link), soft_wrap=True)


def print_comparison(console: Console, event: Event, before: Mapping[str, float], after: Mapping[str, float]) -> None:
    """The gateway's estimates beside the true stiffness ratios, which it never saw."""
    table = Table("Part", "Verdict", box=box.SIMPLE_HEAD, caption="Stiffness is relative to the site file's.")
    for heading in ("Stiffness\nestimated", "\ntruth", "Change\nestimated", "\ntruth"):
        table.add_column(heading, justify="right")
    for part_id, part in sorted(event.parts.items(), key=lambda item: VERDICTS_WORST_FIRST.index(item[1].verdict)):
        table.add_row(
            part_id,
            part.verdict,
            _shown(part.stiffness_ratio.after, ".3f"),
            _shown(after[part_id], ".3f"),
            _shown(part.change, "+z.1%"),
            _shown(after[part_id] / before[part_id] - 1, "+z.1%"),
            style=_STYLES["critical"] if part.verdict == "loss" else None,
        )
    console.print(table)


def _shown(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)
