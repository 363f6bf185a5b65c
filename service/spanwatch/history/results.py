"""Joins what was measured and what it means into an event, as users get it."""

from spanwatch.history.entries import EventEntry
from spanwatch.history.ruling import Ruling
from spanwatch.results.event import Event, PartFigures, PartResult, Shaking, StiffnessRatio, worst_verdict
from spanwatch.results.measurement import PartMeasurement


def part_result(part: PartMeasurement, ruling: Ruling, baseline_ratio: float | None) -> PartResult:
    step = ruling.pooled
    return PartResult(
        **{name: getattr(part, name) for name in PartFigures.model_fields},
        verdict=ruling.verdict,
        reason=ruling.reason,
        cause=ruling.cause,
        stiffness_ratio=StiffnessRatio(
            baseline=baseline_ratio,
            before=part.before.ratio if part.before else None,
            during=part.during,
            minimum=part.minimum,
            after=part.after.ratio if part.after else None,
            after_interval=part.after.interval if part.after else None,
        ),
        change_interval=ruling.change.interval if ruling.change else None,
        lasting_change=step.share if step and step.is_certain_fall and len(step.readings) > 1 else None,
        loss_event_id=ruling.loss_event_id,
        seeds_baseline=ruling.seeds_baseline,
        fell_from=ruling.fell_from,
    )


def final_event(entry: EventEntry, parts: dict[str, PartResult]) -> Event:
    return Event(
        **{name: getattr(entry.measurement, name) for name in Shaking.model_fields},
        status="final",
        strong=entry.is_strong,
        verdict=worst_verdict(part.verdict for part in parts.values()),
        parts=parts,
    )


def as_copy(part: PartResult, original_id: str, *, is_learned_from: bool) -> PartResult:
    """The result in another record of one earthquake, which the baseline learns from only once."""
    reason = f"{part.reason}; this is the same earthquake as {original_id}"
    return part.model_copy(update={"reason": reason, "seeds_baseline": part.seeds_baseline and is_learned_from})
