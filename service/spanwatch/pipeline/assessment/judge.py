"""Turns a measurement and a baseline into a verdict, and says why in words."""

import math
from dataclasses import dataclass, replace

from spanwatch.pipeline.assessment.findings import Doubt, Estimate, Measurement
from spanwatch.pipeline.assessment.reference import Reference
from spanwatch.results.baselines import Z_95, Baseline
from spanwatch.results.event import UnknownCause, Verdict
from spanwatch.site.components import Part

WIDEST_LOG = 5.0  # of an interval, either way; one this wide already says nothing
_WORTH_SAYING = 0.02  # a smaller change is within what temperature does
_WIDEST_MARGIN = 1.5  # thresholds; a rougher reading says nothing, wherever it happens to fall


@dataclass(frozen=True, slots=True)
class Ruling:
    verdict: Verdict
    reason: str
    cause: UnknownCause | None = None
    seeds_baseline: bool = False
    fell_from: float | None = None


def judge(part: Part, measurement: Measurement, reference: Reference | None, baseline: Baseline, loss: float) -> Ruling:
    fell_from = baseline.fell_from(part.design_frequency_hz)
    if measurement.after is None:
        doubt = measurement.doubt or Doubt("no_fit", "the filter gave no estimate")
        ruling = Ruling("unknown", doubt.reason, doubt.cause, fell_from=fell_from)
    elif reference is None:
        ruling = _without_baseline(measurement, measurement.after, fell_from, loss)
    else:
        ruling = _against(reference, measurement, measurement.after, loss)
    if baseline.loss_event_id and ruling.verdict == "unknown":
        reason = f"the loss found in event {baseline.loss_event_id} stands. In this one, {ruling.reason}"
        return replace(ruling, verdict="loss", reason=reason, seeds_baseline=False)
    return ruling


def certain_fall(before: Estimate | None, after: Estimate) -> float | None:
    """The share lost between two estimates, if their errors cannot explain it."""
    if before is None:
        return None
    fall = 1 - after.ratio / before.ratio
    certain = math.log(before.ratio / after.ratio) > Z_95 * math.hypot(before.log_error, after.log_error)
    return fall if certain and fall > _WORTH_SAYING else None


def _without_baseline(measurement: Measurement, after: Estimate, fell_from: float | None, loss: float) -> Ruling:
    if fell_from and after.ratio < fell_from * (1 - loss):
        reason = (
            f"no baseline yet, and still {1 - after.ratio / fell_from:.0%} softer than before it fell in an "
            "earlier event. Inspect it, then accept a baseline"
        )
        return Ruling("unknown", reason, "possible_loss", fell_from=fell_from)
    fall = certain_fall(measurement.before, after)
    if measurement.before and fall:
        reason = f"no baseline yet. It fell by {fall:.0%} in this event and stayed down, so this event seeds none"
        if fall > loss:
            return Ruling("unknown", reason, "possible_loss", fell_from=measurement.before.ratio)
        return Ruling("unknown", reason, "no_baseline")
    if _softened_deeply(measurement, after, loss):
        return Ruling("unknown", "no baseline yet. It softened too much in this event to seed one", "no_baseline")
    if Z_95 * after.log_error > loss:
        reason = f"no baseline yet, and a reading good only to {Z_95 * after.log_error:.0%} is too rough to seed one"
        return Ruling("unknown", reason, "no_baseline")
    return Ruling("unknown", "no baseline yet; this event seeds it", "no_baseline", seeds_baseline=True)


def _against(reference: Reference, measurement: Measurement, after: Estimate, loss: float) -> Ruling:
    change = after.ratio / reference.ratio - 1
    margin = min(Z_95 * math.hypot(after.log_error, reference.log_error), WIDEST_LOG)
    low, high = (1 + change) * math.exp(-margin) - 1, (1 + change) * math.exp(margin) - 1
    reading = f"{abs(change):.0%} {'softer' if change < 0 else 'stiffer'} after the shaking than {reference.origin}"
    bounds = f"the true change lies between {low:+.0%} and {high:+.0%}"
    if change < -loss and high < 0:
        return Ruling("loss", reading)
    if change < -max(loss, margin / 2):
        return Ruling("unknown", f"a loss is possible but not certain: {reading}, and {bounds}", "possible_loss")
    if low <= -2 * loss or margin > _WIDEST_MARGIN * loss:
        if measurement.faint:
            return Ruling("unknown", f"too little shaking to rule out a serious loss: {bounds}", "weak_shaking")
        return Ruling("unknown", f"too rough a fit to rule out a serious loss: {bounds}", "no_fit")
    if change > loss:
        # The first events may have been strong ones, which read soft: the baseline may rise, though not by a leap.
        reason = f"{reading}, as from a seized bearing, a repair or frozen ground"
        return Ruling("unknown", reason, "rise", seeds_baseline=low < 0)
    certain = (high < 0 or low > 0) and abs(change) > _WORTH_SAYING
    state = f"{reading}, which is within the threshold of {loss:.0%}" if certain else _as_stiff(reference, low, high)
    # A baseline that took in small losses would follow a part down.
    seeds = high >= 0 and change > -loss / 3 and not certain_fall(measurement.before, after)
    seeds = seeds and not _softened_deeply(measurement, after, loss)
    dip = 1 - (measurement.minimum or after.ratio) / reference.ratio
    if dip > loss:
        return Ruling("recovered", f"{dip:.0%} softer in the strongest shaking, then {state}", seeds_baseline=seeds)
    return Ruling("unchanged", state, seeds_baseline=seeds)


def _softened_deeply(measurement: Measurement, after: Estimate, loss: float) -> bool:
    """A real bridge takes days to come all the way back from that."""
    return (measurement.minimum or after.ratio) < (1 - 2 * loss) * after.ratio


def _as_stiff(reference: Reference, low: float, high: float) -> str:
    return f"as stiff as {reference.origin}, to within {max(-low, high, 0.01):.0%}"
