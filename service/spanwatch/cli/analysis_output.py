"""What `analyze` prints."""

from spanwatch.batch.analysis import Analysis
from spanwatch.cli.event_table import print_event, verdict_text
from spanwatch.cli.tables import figure, make_table, plain_console
from spanwatch.report.summary import summarise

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
            console.print(
                f"{record.source}: no earthquake. If you expected one, check the units with `spanwatch inspect`, "
                "the ground nodes, and arias_m_s under [trigger].\n"
            )
    if len(analysis.events) > 1:
        rows = (
            (each.source, figure(each.intensity.pga_m_s2), verdict_text(each.verdict), summarise(each).headline)
            for each in analysis.events
        )
        console.print(make_table(("record", ">peak m/s2", "verdict", "finding"), rows), "")
    if analysis.events:
        console.print(_KEY, style="dim")
