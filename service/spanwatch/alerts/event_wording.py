"""What to say about an earthquake, and how loudly. Nothing here may suggest that a bridge is fit for use."""

from spanwatch.alerts.message import clock_time
from spanwatch.results.condition import Condition
from spanwatch.results.event import VERDICTS_WORST_FIRST, Event, PartResult
from spanwatch.site.alerting import Severity
from spanwatch.units import G_M_S2

_MAX_PARTS_LISTED = 10
_SUSPICIOUS_CAUSES = ("possible_loss", "rise")
_ORDINARY_CAUSES = ("weak_shaking", "no_baseline", "unobservable")  # what most small earthquakes give
_USUAL_PROCEDURE = "Follow your usual procedure."
_CAVEAT = "These measurements put inspections in order. They do not replace them."


def severity_of(event: Event, strong_pga_m_s2: float) -> Severity:
    if event.verdict == "loss" or overstrained_parts(event):
        return "critical"
    pga_m_s2 = event.intensity.pga_m_s2
    is_small = pga_m_s2 is not None and pga_m_s2 < strong_pga_m_s2
    return "info" if is_small and all(map(_is_ordinary, event.parts.values())) else "warning"


def _is_ordinary(part: PartResult) -> bool:
    return part.verdict == "unchanged" or (part.verdict == "unknown" and part.cause in _ORDINARY_CAUSES)


def _worst_first(event: Event) -> list[tuple[str, PartResult]]:
    def rank(entry: tuple[str, PartResult]) -> tuple[int, bool, bool, float]:
        _, part = entry
        verdict = VERDICTS_WORST_FIRST.index(part.verdict)
        return verdict, part.cause not in _SUSPICIOUS_CAUSES, _is_ordinary(part), part.change or 0

    return sorted(event.parts.items(), key=rank)


def overstrained_parts(event: Event) -> list[tuple[str, PartResult]]:
    """Those that moved past their limit, the furthest past it first."""
    parts = [(part_id, part) for part_id, part in event.parts.items() if part.displacement_limit_exceeded]
    return sorted(parts, key=lambda entry: -(entry[1].peak_displacement_m or 0) / (entry[1].displacement_limit_m or 1))


def _others(count: int, what: str) -> str:
    return f"; {count} more part{'s' * (count > 1)} {what}" if count else ""


def _shaking(event: Event) -> str:
    pga_m_s2 = event.intensity.pga_m_s2
    return "shaking of unknown strength" if pga_m_s2 is None else f"shaking of {pga_m_s2 / G_M_S2:.2g} g"


def _movement(part: PartResult) -> str:
    if part.peak_displacement_m is None or part.displacement_limit_m is None:
        return "moved past its limit"
    return f"moved {part.peak_displacement_m * 1000:.0f} mm, past its limit of {part.displacement_limit_m * 1000:g} mm"


def started_headline(event: Event) -> str:
    return f"an earthquake began at {clock_time(event.start)}. Verdicts follow when it ends."


def displacement_headline(event: Event) -> str:
    (part_id, part), *rest = overstrained_parts(event)
    return f"{part_id} {_movement(part)}{_others(len(rest), 'did too')}. Inspect {part_id} first."


def verdict_headline(event: Event, severity: Severity) -> str:
    if severity == "info" and all(part.cause == "no_baseline" and part.seeds_baseline for part in event.parts.values()):
        return f"the first earthquake measured, with {_shaking(event)}, sets the baseline. {_USUAL_PROCEDURE}"
    if event.verdict != "loss" and overstrained_parts(event):
        return displacement_headline(event)
    part_id, part = _worst_first(event)[0]
    alike = sum(other.verdict == part.verdict for other in event.parts.values()) - 1
    share = "some" if part.change is None else f"{abs(part.change):.0%}"
    inspect = f"Inspect {part_id} first."
    if part.verdict == "loss":
        return f"{part_id} has lost {share} of its stiffness{_others(alike, 'lost stiffness too')}. {inspect}"
    if part.verdict == "recovered":
        return (
            f"{part_id} softened{_dip(part)} in {_shaking(event)}, then recovered{_others(alike, 'did too')}. {inspect}"
        )
    if part.verdict == "unchanged":
        scope = f"any of its {alike + 1} monitored parts" if alike else part_id
        return f"no loss of stiffness measured in {scope} after {_shaking(event)}. {_USUAL_PROCEDURE}"
    if part.cause == "possible_loss":
        return f"{part_id} may have lost {share} of its stiffness. {inspect}"
    if part.cause == "rise":
        return f"{part_id} is {'much' if part.change is None else share} stiffer than before. {inspect}"
    scope = part_id + (f" or {alike} more part{'s' * (alike > 1)}" if alike else "")
    return f"cannot tell whether {scope} lost stiffness in {_shaking(event)}. Inspect as you would without sensors."


def _dip(part: PartResult) -> str:
    ratio = part.stiffness_ratio
    return "" if ratio.minimum is None or not ratio.baseline else f" by {1 - ratio.minimum / ratio.baseline:.0%}"


def event_details(event: Event) -> list[str]:
    so_far = " so far" if event.status == "open" else ""
    lines = [f"Earthquake at {clock_time(event.start)}: {_shaking(event)}{so_far}."]
    if event.late:
        lines.append("Its data reached the gateway late, long after the shaking.")
    if event.truncated:
        lines.append("The record ends before the shaking did.")
    lines += [f"{part_id} {_movement(part)}." for part_id, part in overstrained_parts(event)[:_MAX_PARTS_LISTED]]
    if event.status == "open":
        return lines
    parts = _worst_first(event)
    lines += [f"{part_id} ({part.verdict}): {part.reason}." for part_id, part in parts[:_MAX_PARTS_LISTED]]
    if len(parts) > _MAX_PARTS_LISTED:
        lines.append(f"The dashboard has the other {len(parts) - _MAX_PARTS_LISTED}.")
    return [*lines, _CAVEAT]


def condition_severity(condition: Condition) -> Severity:
    if condition.verdict == "loss":
        return "critical"
    return "warning" if condition.priority.is_urgent or condition.verdict == "recovered" else "info"


def condition_headline(condition: Condition) -> str:
    return f"{condition.part} now stands as {condition.verdict}."
