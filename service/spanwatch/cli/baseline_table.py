"""A site's baselines and acceptances, for the terminal and as JSON."""

import json
from collections.abc import Sequence

from spanwatch.cli.condition_table import print_conditions
from spanwatch.cli.tables import make_table, plain_console
from spanwatch.results.baselines import Acceptance, Baseline, Baselines
from spanwatch.site import Site
from spanwatch.site.components import Part
from spanwatch.text import printable
from spanwatch.triage.standing import PresentFindings


def baselines_as_json(
    site: Site, baselines: Baselines, acceptances: Sequence[Acceptance], present: PresentFindings
) -> str:
    parts = {part.id: baselines.of(part.id).model_dump(mode="json") for part in site.parts}
    notes = [acceptance.model_dump(mode="json") for acceptance in acceptances]
    conditions = [condition.model_dump(mode="json") for condition in present.conditions.values()]
    return json.dumps({"site": site.id, "parts": parts, "acceptances": notes, "conditions": conditions}, indent=2)


def print_baselines(
    site: Site, baselines: Baselines, acceptances: Sequence[Acceptance], present: PresentFindings
) -> None:
    console = plain_console()
    console.print(f"{printable(site.title)}: stiffness relative to the site file\n")
    rows = [_part_row(part, baselines.of(part.id)) for part in site.parts]
    console.print(make_table(["part", ">events", ">stiffness", "loss standing since"], rows))
    if acceptances:
        notes = [
            (f"{one.time:%Y-%m-%d %H:%M}", one.part, one.by, one.event_id or "the next events", one.note)
            for one in acceptances
        ]
        console.print()
        console.print(make_table(["accepted (UTC)", "part", "by", "from", "note"], notes))
    if present.conditions:
        console.print()
        print_conditions(console, "Condition of each part now", present.statement, present.findings)


def _part_row(part: Part, baseline: Baseline) -> tuple[str, ...]:
    ratios = sorted(reading.ratio_against(part.design_frequency_hz) for reading in baseline.readings)
    ends = dict.fromkeys(f"{ratio:.2f}" for ratio in ratios[:1] + ratios[-1:])
    return part.id, str(len(ratios)), " to ".join(ends) or "not yet learned", baseline.loss_event_id or "-"
