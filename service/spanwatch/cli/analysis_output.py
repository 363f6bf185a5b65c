"""What `analyze` prints."""

from collections.abc import Sequence
from itertools import groupby

from rich.console import Console
from rich.text import Text

from spanwatch.batch.analysis import NO_EARTHQUAKE, Analysis, RecordResult
from spanwatch.cli.ambient_table import describe_windows, print_baseline, print_runs
from spanwatch.cli.condition_table import print_conditions
from spanwatch.cli.event_table import print_event
from spanwatch.cli.finding_text import change_text, print_indented, verdict_text
from spanwatch.cli.tables import figure, make_table, plain_console, without_empty_columns
from spanwatch.history.order import is_dated
from spanwatch.results.event import Event
from spanwatch.site import Site
from spanwatch.triage.frequencies import PartFrequencies
from spanwatch.triage.phrases import CAVEAT
from spanwatch.triage.ranking import findings_of
from spanwatch.triage.standing import findings_after
from spanwatch.triage.statements import state

_HEADINGS = ("start", ">PGA m/s2", "verdict", "first part", ">lowest", ">change", ">lowest Hz", ">after Hz")
_KEY = (
    "Lowest and change are of stiffness, against the baseline: at its softest in the shaking, and afterwards. "
    f"A change holds at the response amplitude beside it.\n{CAVEAT}"
)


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
        console.print(Text("History", "bold"))
        rows = (_row(analysis.site, event) for event in analysis.events)
        print_indented(console, [make_table(*without_empty_columns(_HEADINGS, rows))])
    for baseline in analysis.ambient_baselines if windows else ():
        print_baseline(console, baseline, windows)
    if len(windows) > 1:
        print_runs(console, analysis.site, analysis.conditions)
    if findings := findings_after(analysis.site, analysis.events, analysis.conditions):
        title = f"Condition of each part after the last {'event' if analysis.conditions[-1].event_id else 'window'}"
        print_conditions(console, title, state(findings), findings)
        console.print(_KEY, style="dim")
    for note in analysis.unit_notes:
        console.print(note)


def _is_only_ambient(record: RecordResult) -> bool:
    return bool(record.windows) and not record.events


def _print_record(console: Console, site: Site, record: RecordResult) -> None:
    for note in record.notes:
        console.print(note, style="dim")
    for event in record.events:
        print_event(console, site, event, record.frequencies.get(event.id, ()))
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
    """With the figures of the part to inspect first. An undated event goes by its record."""
    first = findings_of(site, event)[0]
    hz = first.frequencies_hz or PartFrequencies()
    return (
        site.clock_time(event.start) if is_dated(event.start) else event.source,
        figure(event.intensity.pga_m_s2),
        Text.assemble(verdict_text(first.verdict), f" ({first.cause.replace('_', ' ')})" if first.cause else ""),
        first.name if len(event.parts) > 1 else "-",
        *map(change_text, (first.lowest, first.change)),
        *(figure(value_hz, ".2f") for value_hz in (hz.lowest, hz.after)),
    )
