"""A site's baselines and acceptances, for the terminal and as JSON."""

import json
from collections.abc import Iterator, Sequence

from spanwatch.cli.condition_table import print_conditions
from spanwatch.cli.tables import make_table, plain_console, without_empty_columns
from spanwatch.history.state import SiteState
from spanwatch.results.baselines import Acceptance, Baseline
from spanwatch.site import Site
from spanwatch.site.components import OneMass
from spanwatch.text import printable
from spanwatch.triage.aspects import baselines_by_aspect, design_frequency_hz
from spanwatch.triage.phrases import DIRECTIONS
from spanwatch.triage.standing import PresentFindings


def baselines_as_json(site: Site, state: SiteState, acceptances: Sequence[Acceptance], present: PresentFindings) -> str:
    parts = {part.id: state.of(part.id).baseline.model_dump(mode="json") for part in site.parts}
    aspects = {
        part_id: {aspect: baseline.model_dump(mode="json") for aspect, baseline in own.items()}
        for part_id, own in baselines_by_aspect(site, state).items()
    }
    notes = [acceptance.model_dump(mode="json") for acceptance in acceptances]
    conditions = [condition.model_dump(mode="json") for condition in present.conditions.values()]
    shown = {"site": site.id, "parts": parts, "aspects": aspects, "acceptances": notes, "conditions": conditions}
    return json.dumps(shown, indent=2)


def print_baselines(site: Site, state: SiteState, acceptances: Sequence[Acceptance], present: PresentFindings) -> None:
    console = plain_console()
    console.print(f"{printable(site.title)}: the baseline of each part\n")
    heading = ["direction"] if baselines_by_aspect(site, state) else []
    headings = ["part", *heading, ">events", ">frequency", ">ratio to site file", "loss standing since"]
    console.print(make_table(*without_empty_columns(headings, _rows(site, state))))
    if acceptances:
        notes = [
            (
                f"{one.time.astimezone(site.zone):%Y-%m-%d %H:%M}",
                one.part,
                one.by,
                one.event_id or "the next events",
                one.note,
            )
            for one in acceptances
        ]
        console.print()
        console.print(make_table([f"accepted ({site.zone})", "part", "by", "from", "note"], notes))
    if present.conditions:
        console.print()
        print_conditions(console, "Condition of each part now", present.statement, present.findings)


def _rows(site: Site, state: SiteState) -> Iterator[tuple[str, ...]]:
    """One for each part, or for each direction of a girder's."""
    by_aspect = baselines_by_aspect(site, state)
    one_mass = {component.id for component in site.components if isinstance(component, OneMass)}
    for part in site.parts:
        label = f"{part.title} ({part.id})" if part.name else part.id  # `baseline accept` takes the id
        for aspect, baseline in by_aspect.get(part.id, {}).items():
            yield label, DIRECTIONS[aspect], *_cells(baseline, design_frequency_hz(site, part, aspect), in_hz=False)
        if part.id not in by_aspect:
            unit_hz = part.design_frequency_hz if part.has_frequency else None
            yield (
                label,
                *["-"] * bool(by_aspect),
                *_cells(state.of(part.id).baseline, unit_hz, in_hz=part.id in one_mass),
            )


def _cells(baseline: Baseline, unit_hz: float | None, *, in_hz: bool) -> tuple[str, ...]:
    """`unit_hz` is the frequency of the site file's stiffness, if it gives one. `in_hz`: the part has a frequency."""
    own_hz = sorted(reading.ratio_against(1.0) ** 0.5 for reading in baseline.readings)
    ends_hz, loss = own_hz[:1] + own_hz[-1:], baseline.loss_event_id or "-"
    if not own_hz:
        return "0", "-", "not yet learned", loss
    frequency = " to ".join(dict.fromkeys(f"{each:.3g} Hz" for each in ends_hz)) if in_hz else "-"
    ratio = " to ".join(dict.fromkeys(f"{(each / unit_hz) ** 2:.2f}" for each in ends_hz)) if unit_hz else "-"
    return str(len(own_hz)), frequency, ratio, loss
