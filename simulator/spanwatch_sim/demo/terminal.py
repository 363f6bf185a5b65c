"""What the demo shows in the terminal."""

from collections.abc import Mapping, Sequence

from rich.console import Console
from rich.panel import Panel
from rich.text import Text

from spanwatch.alerts.alert import AlertSummary
from spanwatch.cli.finding_text import verdict_text
from spanwatch.cli.tables import figure, make_table
from spanwatch.results.condition import Condition
from spanwatch.results.event import VERDICTS_WORST_FIRST, Event
from spanwatch.results.tracking import AmbientBaseline

_STYLES = {"critical": "bold red", "warning": "yellow", "info": "cyan"}
_MODES_NAMED = 3
_HEADINGS = ("part", "verdict", ">estimated\nstiffness", ">true\nstiffness", ">estimated\nchange", ">true\nchange")


def print_notice(console: Console, alert: AlertSummary) -> None:
    _print_from_gateway(console, alert.headline, _STYLES[alert.severity])


def print_baseline(console: Console, baseline: AmbientBaseline) -> None:
    frequencies = ", ".join(f"{mode.frequency_hz:.2f}" for mode in baseline.modes[:_MODES_NAMED])
    words = f"Traffic has given a baseline of {len(baseline.modes)} modes, the lowest at {frequencies} Hz."
    _print_from_gateway(console, words, _STYLES["info"])


def print_follow_up(console: Console, conditions: Sequence[Condition]) -> None:
    """Those of one window of traffic."""
    worst_first = sorted(conditions, key=lambda one: VERDICTS_WORST_FIRST.index(one.verdict))
    parts = "; ".join(f"{one.part} {one.verdict}, {figure(one.change, '+z.1%')}" for one in worst_first)
    _print_from_gateway(console, f"Traffic until {conditions[0].time:%H:%M:%S} UTC: {parts}", _STYLES["info"])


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
    rows: list[list[str | Text]] = [
        [
            part_id,
            verdict_text(part.verdict),
            *(figure(ratio, ".3f") for ratio in (part.stiffness_ratio.after, after[part_id])),
            *(figure(change, "+z.1%") for change in (part.change, after[part_id] / before[part_id] - 1)),
        ]
        for part_id, part in sorted(event.parts.items(), key=lambda item: VERDICTS_WORST_FIRST.index(item[1].verdict))
    ]
    console.print("", make_table(_HEADINGS, rows), "")
    console.print("Stiffness is a ratio to the site file's value.", style="dim")
