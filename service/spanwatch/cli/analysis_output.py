"""What `analyze` prints."""

from rich.text import Text

from spanwatch.batch.analysis import NO_EARTHQUAKE, Analysis
from spanwatch.cli.condition_table import print_conditions
from spanwatch.cli.event_table import print_event
from spanwatch.cli.finding_text import verdict_text
from spanwatch.cli.tables import figure, make_table, plain_console
from spanwatch.results.event import Event
from spanwatch.site import Site
from spanwatch.triage.aspects import ratio_unit
from spanwatch.triage.phrases import CAVEAT
from spanwatch.triage.standing import findings_after
from spanwatch.triage.statements import state
from spanwatch.triage.summary import summarise_event

_HEADINGS = ("record", "start (UTC)", ">PGA m/s2", "verdict", "finding")
_KEY = f"A change holds at the response amplitude beside it.\n{CAVEAT}"


def print_analysis(analysis: Analysis) -> None:
    console = plain_console()
    for record in analysis.records:
        for note in record.notes:
            console.print(note, style="dim")
        for event in record.events:
            print_event(console, analysis.site, event)
        if not record.events:
            console.print(f"{record.source}: {NO_EARTHQUAKE}\n")
    if len(analysis.events) > 1:
        console.print(make_table(_HEADINGS, (_row(analysis.site, event) for event in analysis.events)), "")
    if findings := findings_after(analysis.site, analysis.events, analysis.conditions):
        print_conditions(console, "Condition of each part after the last event", state(findings), findings)
        console.print(f"Stiffness is a ratio to {ratio_unit(analysis.site)}. {_KEY}", style="dim")


def _row(site: Site, event: Event) -> tuple[str | Text, ...]:
    start, pga = f"{event.start:%Y-%m-%d %H:%M:%S}", figure(event.intensity.pga_m_s2)
    return event.source, start, pga, verdict_text(event.verdict), summarise_event(site, event).headline
