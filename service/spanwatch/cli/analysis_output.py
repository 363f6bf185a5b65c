"""What `analyze` prints."""

from collections.abc import Sequence
from itertools import groupby

from rich.console import Console
from rich.text import Text

from spanwatch.batch.analysis import NO_EARTHQUAKE, Analysis, RecordResult
from spanwatch.cli.ambient_table import describe_windows, print_baseline, print_runs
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
    console, windows = plain_console(), analysis.windows
    for is_ambient, group in groupby(analysis.records, key=_is_only_ambient):
        records = list(group)
        if is_ambient:
            _print_ambient_records(console, records, is_hinted=not analysis.events)
        else:
            for record in records:
                _print_record(console, analysis.site, record)
    if len(analysis.events) > 1:
        console.print(make_table(_HEADINGS, (_row(analysis.site, event) for event in analysis.events)), "")
    for baseline in analysis.ambient_baselines if windows else ():
        print_baseline(console, baseline, windows)
    if len(windows) > 1:
        print_runs(console, analysis.conditions)
    if findings := findings_after(analysis.site, analysis.events, analysis.conditions):
        title = f"Condition of each part after the last {'event' if analysis.conditions[-1].event_id else 'window'}"
        print_conditions(console, title, state(findings), findings)
        console.print(f"Stiffness is a ratio to {ratio_unit(analysis.site)}. {_KEY}", style="dim")


def _is_only_ambient(record: RecordResult) -> bool:
    return bool(record.windows) and not record.events


def _print_record(console: Console, site: Site, record: RecordResult) -> None:
    for note in record.notes:
        console.print(note, style="dim")
    for event in record.events:
        print_event(console, site, event)
    if not record.events:
        console.print(f"{record.source}: {NO_EARTHQUAKE}\n")


def _print_ambient_records(console: Console, records: Sequence[RecordResult], *, is_hinted: bool) -> None:
    """A year of them takes one line."""
    for note in (note for record in records for note in record.notes):
        console.print(note, style="dim")
    names = records[0].source + f" to {records[-1].source} ({len(records)} records)" * (len(records) > 1)
    found = describe_windows([window for record in records for window in record.windows])
    console.print(f"{names}: {found}, and {NO_EARTHQUAKE if is_hinted else 'no earthquake.'}\n")


def _row(site: Site, event: Event) -> tuple[str | Text, ...]:
    start, pga = f"{event.start:%Y-%m-%d %H:%M:%S}", figure(event.intensity.pga_m_s2)
    return event.source, start, pga, verdict_text(event.verdict), summarise_event(site, event).headline
