"""Events of database version 1, which holds verdicts and no measurements."""

import math
from dataclasses import replace

from spanwatch.history.ruling import Ruling
from spanwatch.results.event import Event, PartFigures, PartResult, Shaking
from spanwatch.results.measurement import Z_95, Estimate, EventMeasurement, PartMeasurement, UnknownReason

_CARRIED_LOSS = " stands. In this one, "


def measurement_in(event: Event) -> EventMeasurement:
    """What it measured, as far as its fields tell."""
    shaking = {name: getattr(event, name) for name in Shaking.model_fields}
    return EventMeasurement(**shaking, parts={part_id: _measurement(part) for part_id, part in event.parts.items()})


def as_released(ruling: Ruling, part: PartResult) -> Ruling:
    """The stored verdict in place of today's. It holds until something before it in the history changes."""
    stored = Ruling(part.verdict, part.reason, part.cause, seeds_baseline=part.seeds_baseline, fell_from=part.fell_from)
    return replace(stored, change=ruling.change)


def _measurement(part: PartResult) -> PartMeasurement:
    ratio, after, before, unknown = part.stiffness_ratio, None, None, None
    if ratio.after and ratio.after_interval:
        low, high = ratio.after_interval
        after = Estimate(ratio=ratio.after, log_error=math.log(high / low) / (2 * Z_95))
        before = Estimate(ratio=ratio.before, log_error=after.log_error) if ratio.before else None
    else:
        unknown = UnknownReason(cause=part.cause or "no_fit", reason=part.reason.rpartition(_CARRIED_LOSS)[2])
    return PartMeasurement(
        **{name: getattr(part, name) for name in PartFigures.model_fields},
        unknown=unknown,
        before=before,
        during=ratio.during,
        minimum=ratio.minimum,
        after=after,
        is_faint=part.cause == "weak_shaking",
    )
