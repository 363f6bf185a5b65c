"""What `analyze` prints."""

from rich.text import Text

from spanwatch.batch.analysis import NO_EARTHQUAKE, Analysis
from spanwatch.cli.event_table import print_event, verdict_text
from spanwatch.cli.tables import figure, make_table, plain_console
from spanwatch.report.summary import summarise
from spanwatch.results.event import Event

_HEADINGS = ("record", "start (UTC)", ">peak m/s2", "verdict", "finding")
_KEY = (
    "Stiffness is a ratio to the site file's value. A verdict orders inspections; it never says that a bridge is safe."
)


def print_analysis(analysis: Analysis) -> None:
    console = plain_console()
    for record in analysis.records:
        for note in record.notes:
            console.print(note, style="dim")
        for event in record.events:
            print_event(console, event)
        if not record.events:
            console.print(f"{record.source}: {NO_EARTHQUAKE}\n")
    if len(analysis.events) > 1:
        console.print(make_table(_HEADINGS, map(_row, analysis.events)), "")
    if analysis.events:
        console.print(_KEY, style="dim")


def _row(event: Event) -> tuple[str | Text, ...]:
    start, peak = f"{event.start:%Y-%m-%d %H:%M:%S}", figure(event.intensity.pga_m_s2)
    return event.source, start, peak, verdict_text(event.verdict), summarise(event).headline
