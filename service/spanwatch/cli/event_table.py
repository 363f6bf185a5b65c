"""Events for the terminal: the part to inspect first comes first, and each verdict has its reason."""

from collections.abc import Iterator, Sequence

from rich.console import Console, RenderableType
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
from spanwatch.cli.tables import figure, make_table
from spanwatch.results.event import Event, PartResult
from spanwatch.site import Site
from spanwatch.text import printable
from spanwatch.triage.findings import PartFinding
from spanwatch.triage.frequencies import ComponentFrequencies
from spanwatch.triage.ranking import findings_of
from spanwatch.triage.summary import summarise_event

_DEMANDS = ("part", ">drift %", ">dissipated kJ", ">Qd kN", ">Kd kN/mm")


def print_event(console: Console, site: Site, event: Event, modes: Sequence[ComponentFrequencies] = ()) -> None:
    summary, findings = summarise_event(site, event), findings_of(site, event)
    console.print(Text(f"{printable(event.source)}, {site.clock_time(event.start)}", "bold"))
    lines: list[RenderableType] = [
        statement_text(summary),
        *look_for_lines(summary),
        Text(f"Shaking: {', '.join(_shaking(event)) or 'not measured'}."),
        Text(f"Sensors: {summary.sensors}."),
        *(Text(f"Natural frequencies afterwards: {one.in_words}.") for one in modes),
        Text(" "),
        *_stiffnesses(console, event, findings),
        Text(" "),
        *reason_lines(findings),
        *_responses(event, findings),
    ]
    print_indented(console, lines)


def _responses(event: Event, findings: Sequence[PartFinding]) -> list[RenderableType]:
    """What strong shaking demanded of a girder's parts."""
    parts = {one.name: event.parts[one.part_id] for one in findings if one.aspect}
    rows = [
        [name, *(figure(value and value * scale, spec) for value, scale, spec in _demands(part))]
        for name, part in parts.items()
        if part.dissipated_energy_j is not None
    ]
    width = len(_DEMANDS) if any(part.parameters for part in parts.values()) else _DEMANDS.index(">Qd kN")
    return [Text(" "), make_table(_DEMANDS[:width], (row[:width] for row in rows))] if rows and event.strong else []


def _demands(part: PartResult) -> Iterator[tuple[float | None, float, str]]:
    yield part.peak_drift_ratio, 100, ".2f"
    yield part.dissipated_energy_j, 1e-3, ".1f"
    yield part.parameters.get("qd_n"), 1e-3, ".0f"
    yield part.parameters.get("kd_n_per_m"), 1e-6, ".2f"


def _shaking(event: Event) -> Iterator[str]:
    intensity = event.intensity
    if intensity.pga_m_s2 is not None:
        yield f"PGA {intensity.pga_m_s2:.3g} m/s2"
    if intensity.arias_m_s is not None:
        yield f"Arias intensity {intensity.arias_m_s:.3g} m/s"
    if intensity.d5_95_s is not None:
        yield f"significant duration {intensity.d5_95_s:.1f} s"
    if event.truncated:
        yield "cut short before the shaking ended"


def _stiffnesses(console: Console, event: Event, findings: Sequence[PartFinding]) -> list[RenderableType]:
    """A ratio to the site file's guess can look healthy after a loss, so it stands only where nothing else can."""
    heading, directions = direction_column(findings)
    hz_headings, hz_cells = frequency_columns(findings)
    headings = ["part", "verdict", *heading, *CHANGE_HEADINGS, *hz_headings, ">ratio to\nsite file", ">peak\nmm"]
    rows: list[list[str | Text]] = []
    for finding in findings:
        part = event.parts[finding.part_id]
        rows.append(
            [
                finding.name,
                verdict_text(part.verdict),
                *directions[finding.part_id],
                *change_cells(finding),
                *hz_cells[finding.part_id],
                figure(
                    part.stiffness_ratio.after if part.change is None and not finding.frequencies_hz else None, ".2f"
                ),
                figure(part.peak_displacement_m and part.peak_displacement_m * 1000, ".1f"),
            ]
        )
    return parts_tables(console, headings, rows)
