"""An event in four lines: which part, what to do, how sure that is, and whether the sensors can be trusted.

The dashboard and the report both open with these. None of them may say that a bridge is safe.
"""

from collections.abc import Sequence
from typing import Final

from spanwatch.results.event import VERDICTS_WORST_FIRST, Event, PartResult, Result, UnknownCause, Verdict

_NAMED = 3  # ids in one line
_COMPLETE = 0.99  # a smaller share of samples is worth a word
_AS_USUAL = "Inspect as you would without this system."
_ADVICE_BY_CAUSE: Final[dict[UnknownCause | None, str]] = {
    "no_baseline": f"There is no baseline to compare with yet. {_AS_USUAL}",
    "weak_shaking": f"The shaking was too weak to measure by. {_AS_USUAL}",
    "sensor": f"A sensor could not be trusted, so damage may have been missed. {_AS_USUAL}",
    "possible_loss": "A loss of stiffness is possible but not certain. Inspect this before the other parts.",
    "rise": "It became much stiffer, as a seized bearing would. Inspect this before the other parts.",
}
_URGENT_CAUSES = ("possible_loss", "rise")


class Summary(Result):
    verdict: Verdict
    overstrained: list[str]  # parts that moved past their displacement limit, whatever their stiffness
    headline: str
    advice: str
    certainty: str | None  # of the first part that the headline names
    sensors: str
    sensors_trusted: bool


def percent(share: float) -> str:
    """A change, signed, as in `-30%`."""
    rounded = round(share * 100)
    return f"{rounded:+d}%".replace("-", "\N{MINUS SIGN}") if rounded else "0%"


def change_interval(part: PartResult) -> str | None:
    """`after_interval` against the baseline, as in `-31% to -29%`."""
    ratio = part.stiffness_ratio
    if ratio.after_interval is None or ratio.baseline is None:
        return None
    return " to ".join(percent(bound / ratio.baseline - 1) for bound in ratio.after_interval)


def parts_worst_first(event: Event) -> list[str]:
    def rank(part_id: str) -> tuple[int, bool, float]:
        part = event.parts[part_id]
        return VERDICTS_WORST_FIRST.index(part.verdict), part.cause not in _URGENT_CAUSES, part.change or 0.0

    return sorted(event.parts, key=rank)


def summarise(event: Event) -> Summary:
    sensors, trusted = _sensors(event)
    headline, advice = _finding(event)
    return Summary(
        verdict=event.verdict,
        overstrained=_overstrained(event),
        headline=headline,
        advice=advice,
        certainty=_certainty(event) if event.status == "final" else None,
        sensors=sensors,
        sensors_trusted=trusted,
    )


def listed(ids: Sequence[str]) -> str:
    if len(ids) > _NAMED:
        return f"{', '.join(ids[: _NAMED - 1])} and {len(ids) - _NAMED + 1} more"
    return " and ".join(filter(None, [", ".join(ids[:-1]), ids[-1]]))


def _overstrained(event: Event) -> list[str]:
    """The furthest past its limit first."""
    parts = {part_id: part for part_id, part in event.parts.items() if part.displacement_limit_exceeded}
    return sorted(parts, key=lambda id: -(parts[id].peak_displacement_m or 0) / (parts[id].displacement_limit_m or 1))


def _finding(event: Event) -> tuple[str, str]:
    if event.status == "open":
        return "Earthquake in progress", "The figures are running estimates. The verdict follows when it is calm."
    overstrained = _overstrained(event)
    past_limit = f" The limit of displacement was passed at {listed(overstrained)}." if overstrained else ""
    if overstrained and event.verdict != "loss":
        return f"Inspect {overstrained[0]} first", past_limit.strip()
    worst = [part_id for part_id in parts_worst_first(event) if event.parts[part_id].verdict == event.verdict]
    first = event.parts[worst[0]]
    match event.verdict:
        case "loss":
            amount = "" if first.change is None else f" is {-first.change:.0%} softer than its baseline"
            others = f" Then inspect {listed(worst[1:])}." if worst[1:] else ""
            return f"Inspect {worst[0]} first", f"It{amount or ' lost stiffness'}.{others}{past_limit}"
        case "unknown":
            alike = [part_id for part_id in worst if event.parts[part_id].cause == first.cause]
            return f"Cannot tell for {listed(alike)}", _ADVICE_BY_CAUSE.get(first.cause, _AS_USUAL)
        case "recovered":
            return (
                f"{listed(worst)} softened, then recovered",
                "No lasting loss was measured. Inspect there before the other parts.",
            )
        case "unchanged":
            return "No loss of stiffness measured", "Damage that leaves stiffness as it was cannot be seen."


def _certainty(event: Event) -> str | None:
    part_id = parts_worst_first(event)[0]
    interval = change_interval(event.parts[part_id])
    return interval and f"{part_id}: {interval} (95% interval)"


def _sensors(event: Event) -> tuple[str, bool]:
    if event.status == "open" or not event.nodes:
        return "Checked when the event closes" if event.status == "open" else "Not checked", False
    faults = [f"{node_id} {node.fault}" for node_id, node in event.nodes.items() if node.fault]
    if faults:
        more = f"; and {len(faults) - _NAMED} more" if len(faults) > _NAMED else ""
        return f"Not trusted: {'; '.join(faults[:_NAMED])}{more}", False
    passed = f"All {len(event.nodes)} passed their checks"
    gappy = [node_id for node_id, node in event.nodes.items() if node.completeness < _COMPLETE]
    return f"{passed}; samples are missing from {listed(gappy)}" if gappy else passed, True
