"""A site's baselines and acceptances, for the terminal and as JSON."""

import json
from collections.abc import Iterator, Sequence

from spanwatch.cli.condition_table import print_conditions
from spanwatch.cli.tables import make_table, plain_console
from spanwatch.history.state import SiteState
from spanwatch.results.baselines import Acceptance, Baseline
from spanwatch.site import Site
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
    otherwise = "" if all(part.has_frequency for part in site.parts) else ", or as a frequency where it gives none"
    console.print(f"{printable(site.title)}: stiffness relative to the site file{otherwise}\n")
    heading = ["direction"] if baselines_by_aspect(site, state) else []
    console.print(make_table(["part", *heading, ">events", ">stiffness", "loss standing since"], _rows(site, state)))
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
    for part in site.parts:
        for aspect, baseline in by_aspect.get(part.id, {}).items():
            yield part.id, DIRECTIONS[aspect], *_cells(baseline, design_frequency_hz(site, part, aspect))
        if part.id not in by_aspect:
            unit_hz = part.design_frequency_hz if part.has_frequency else None
            yield part.id, *["-"] * bool(by_aspect), *_cells(state.of(part.id).baseline, unit_hz)


def _cells(baseline: Baseline, frequency_hz: float | None) -> tuple[str, ...]:
    """With no frequency in the site file, the stiffness is given as one."""
    ratios = sorted(reading.ratio_against(frequency_hz or 1.0) for reading in baseline.readings)
    ends = dict.fromkeys(
        f"{ratio:.2f}" if frequency_hz else f"{ratio**0.5:.3g} Hz" for ratio in ratios[:1] + ratios[-1:]
    )
    return str(len(ratios)), " to ".join(ends) or "not yet learned", baseline.loss_event_id or "-"
