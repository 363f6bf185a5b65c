"""An event in four lines: which part, what to do, how sure that is, and whether the sensors can be trusted.

The dashboard and the report both open with these. None of them may say that a bridge is safe.
"""

import math
from collections.abc import Sequence

from spanwatch.results.event import VERDICTS_WORST_FIRST, Event, PartResult, Result, Verdict

_NAMED = 3  # ids in one line
_COMPLETE = 0.99  # a smaller share of samples is worth a word
_ROUGH_FIT = 0.5  # and so is a smaller share of the response explained
_URGENT_CAUSES = ("possible_loss", "rise")


class Summary(Result):
    verdict: Verdict
    overstrained: list[str]  # parts that moved past their displacement limit, whatever their stiffness
    headline: str
    reason: str | None  # for the verdict of the first part that the headline names
    advice: str  # empty where the headline says it all
    certainty: str | None
    sensors: str
    sensors_trusted: bool


def percent(share: float) -> str:
    """A change, signed, as in `-30%`."""
    rounded = round(share * 100)
    return f"{rounded:+d}%".replace("-", "\N{MINUS SIGN}") if rounded else "0%"


def change_interval(part: PartResult) -> str | None:
    """`after_interval` against the baseline, rounded outwards, as in `-31% to -29%`."""
    ratio = part.stiffness_ratio
    if ratio.after_interval is None or ratio.baseline is None:
        return None
    low, high = (round(100 * (bound / ratio.baseline - 1), 6) for bound in ratio.after_interval)
    return f"{percent(math.floor(low) / 100)} to {percent(math.ceil(high) / 100)}"


def parts_worst_first(event: Event) -> list[str]:
    def rank(part_id: str) -> tuple[bool, int, bool, float]:
        part = event.parts[part_id]
        is_harmed = part.verdict == "loss" or part.displacement_limit_exceeded
        return (
            not is_harmed,
            VERDICTS_WORST_FIRST.index(part.verdict),
            part.cause not in _URGENT_CAUSES,
            round(part.change or 0, 2),
        )

    return sorted(event.parts, key=rank)


def summarise(event: Event) -> Summary:
    sensors, trusted = _sensors(event)
    headline, reason, advice = _finding(event)
    return Summary(
        verdict=event.verdict,
        overstrained=_overstrained(event),
        headline=headline,
        reason=reason,
        advice=advice,
        certainty=_certainty(event) if event.status == "final" else None,
        sensors=sensors,
        sensors_trusted=trusted,
    )


def _listed(ids: Sequence[str]) -> str:
    if len(ids) > _NAMED:
        return f"{ids[0]} and {len(ids) - 1} more"
    return " and ".join(filter(None, [", ".join(ids[:-1]), ids[-1]]))


def _overstrained(event: Event) -> list[str]:
    """The furthest past its limit first."""
    parts = {part_id: part for part_id, part in event.parts.items() if part.displacement_limit_exceeded}
    return sorted(parts, key=lambda id: -(parts[id].peak_displacement_m or 0) / (parts[id].displacement_limit_m or 1))


def _finding(event: Event) -> tuple[str, str | None, str]:
    """The headline, the reason and the advice."""
    if event.status == "open":
        return "Earthquake in progress", None, "These are running estimates. The verdict follows when it is calm."
    overstrained = _overstrained(event)
    past_limit = f"The limit of displacement was passed at {_listed(overstrained)}." if overstrained else ""
    if overstrained and event.verdict != "loss":
        return f"Inspect {overstrained[0]} first", _movement(event.parts[overstrained[0]]), past_limit
    worst = [part_id for part_id in parts_worst_first(event) if event.parts[part_id].verdict == event.verdict]
    first = event.parts[worst[0]]
    match event.verdict:
        case "loss":
            others = f"Then inspect {_listed(worst[1:])}. " if worst[1:] else ""
            return f"Inspect {worst[0]} first", first.reason, (others + past_limit).strip()
        case "unknown" if first.cause == "no_baseline" and all(event.parts[one].seeds_baseline for one in worst):
            advice = "Later ones are judged against it. If this one was strong, inspect as you would without sensors."
            return "This earthquake set the baseline", first.reason, advice
        case "unknown":
            alike = [part_id for part_id in worst if event.parts[part_id].cause == first.cause]
            which = "any part" if len(alike) == len(event.parts) > _NAMED else _listed(alike)
            when = "there before the other parts" if first.cause in _URGENT_CAUSES else "as you would without sensors"
            return f"Cannot tell for {which}", first.reason, f"Inspect {when}."
        case "recovered":
            return f"{_listed(worst)} softened, then recovered", first.reason, "Inspect there before the other parts."
        case "unchanged":
            return "No loss of stiffness measured", None, "Damage that leaves stiffness as it was cannot be seen."


def _movement(part: PartResult) -> str | None:
    if part.peak_displacement_m is None or part.displacement_limit_m is None:
        return None
    return f"moved {part.peak_displacement_m * 1000:.0f} mm, against a limit of {part.displacement_limit_m * 1000:g} mm"


def _certainty(event: Event) -> str | None:
    part_id = parts_worst_first(event)[0]
    part = event.parts[part_id]
    interval = change_interval(part)
    if interval is None or (part.displacement_limit_exceeded and part.verdict != "loss"):
        return None
    whose = "" if len(event.parts) == 1 or part.verdict == "loss" else f" for {part_id}"
    is_rough = part.explained is not None and part.explained < _ROUGH_FIT
    doubt = f"; but the model explains only {part.explained:.0%} of the response" if is_rough else ""
    return f"{interval}{whose}, 95 times in 100{doubt}"


def _sensors(event: Event) -> tuple[str, bool]:
    if event.status == "open" or not event.nodes:
        return "Checked when the event closes" if event.status == "open" else "Not checked", False
    faults = [f"{node_id} {node.fault}" for node_id, node in event.nodes.items() if node.fault]
    if faults:
        more = f"; and {len(faults) - _NAMED} more" if len(faults) > _NAMED else ""
        named = "; ".join(faults[:_NAMED]) + more
        if any(part.cause == "sensor" for part in event.parts.values()):
            return f"Not trusted: {named}", False
        return f"Those used passed their checks. Left out: {named}", True
    passed = f"{'Both' if len(event.nodes) == 2 else f'All {len(event.nodes)}'} passed their checks"
    gappy = [node_id for node_id, node in event.nodes.items() if node.completeness < _COMPLETE]
    return f"{passed}; samples are missing from {_listed(gappy)}" if gappy else passed, True
