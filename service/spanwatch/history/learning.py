"""What a part's state takes from one judged event."""

import math

from spanwatch.history.comparison import Comparison
from spanwatch.history.criteria import CRITERIA
from spanwatch.history.entries import Observation
from spanwatch.history.ruling import Ruling
from spanwatch.history.state import PartState, UnjudgedShaking
from spanwatch.history.within_event import is_shown_harmless
from spanwatch.results.baselines import Baseline, Reading


def learn(seen: Observation, comparison: Comparison, ruling: Ruling) -> PartState:
    state = comparison.state
    baseline = _baseline(seen, comparison, ruling)
    unconfirmed = seen.reading if ruling.is_unconfirmed else state.unconfirmed
    is_overtaken = bool(baseline.readings or ruling.fell_from)
    changes = {
        "baseline": baseline,
        "unconfirmed": None if is_overtaken else unconfirmed,
        "unjudged": _unjudged(seen, comparison, ruling),
        "softening": state.softening.learn(seen.part) if ruling.is_harmless else state.softening,
        "evidence": _evidence(seen, state, ruling),
        "healing_event_id": ruling.healing_event_id,
    }
    return state.model_copy(update=changes)


def _baseline(seen: Observation, comparison: Comparison, ruling: Ruling) -> Baseline:
    old, event_id = comparison.state.baseline, seen.event.id
    readings = old.readings
    if ruling.seeds_baseline and seen.reading:
        confirmed = comparison.readings if ruling.change and not seen.entry.as_released else readings
        readings = (*confirmed, seen.reading)[: CRITERIA.baseline_readings]
    elif ruling.pooled and ruling.pooled.is_certain_fall:  # the first of a lasting step passed for undamaged
        readings = tuple(reading for reading in readings if reading not in ruling.pooled.readings)
    return Baseline(
        readings=readings,
        acceptance=old.acceptance,
        loss_event_id=(old.loss_event_id or event_id) if ruling.verdict == "loss" else None,
        telling_event_id=old.telling_event_id if ruling.cause == "weak_shaking" else event_id,
        fell_from_hz=ruling.fell_from and seen.part.design_frequency_hz * math.sqrt(ruling.fell_from),
    )


def _unjudged(seen: Observation, comparison: Comparison, ruling: Ruling) -> UnjudgedShaking | None:
    state = comparison.state
    if ruling.change or state.baseline.readings or comparison.uses_site_file:
        return state.unjudged
    if seen.entry.is_strong and not is_shown_harmless(seen):
        return UnjudgedShaking(event_id=seen.event.id, time=seen.event.start)
    return state.unjudged


def _evidence(seen: Observation, state: PartState, ruling: Ruling) -> tuple[Reading, ...]:
    """It starts again where a loss comes or goes, so that neither side dilutes the other."""
    if seen.reading is None:
        return state.evidence
    is_new_loss = ruling.verdict == "loss" and not state.baseline.loss_event_id
    if is_new_loss or ruling.healed_event_id:
        return ruling.pooled.readings if ruling.pooled else (seen.reading,)
    return (*state.evidence, seen.reading)[-CRITERIA.pooled_readings :]
