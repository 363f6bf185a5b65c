"""Judges one part in one event, and gives its result with the state that follows."""

import math
from dataclasses import dataclass, replace

from spanwatch.history.conditions import is_outdated, with_condition
from spanwatch.history.entries import Observation
from spanwatch.history.judge import comparison_for, judge
from spanwatch.history.learning import learn
from spanwatch.history.released import as_released
from spanwatch.history.results import part_result
from spanwatch.history.ruling import Ruling
from spanwatch.history.state import PartState
from spanwatch.results.event import PartResult


@dataclass(frozen=True, slots=True)
class PartOutcome:
    """A part's result in one event, and what is known of it afterwards."""

    result: PartResult
    state: PartState
    ruling: Ruling
    rank: tuple[bool, bool, bool, bool, bool, float]  # among records of one earthquake, the lowest tells most


def _under_same_load(seen: Observation, state: PartState) -> PartState:
    """A pier's readings under another load, or from before its load was counted, are of another quantity."""
    ratio = seen.part.carried_mass_ratio
    if seen.part.after is None or ratio == state.carried_mass_ratio:
        return state
    return state.without_readings().model_copy(update={"carried_mass_ratio": ratio})


def judge_part(seen: Observation, state: PartState, wording: str = "{}") -> PartOutcome:
    """The reason takes the place of the braces in `wording`."""
    state = _under_same_load(seen, state)
    comparison = comparison_for(seen, state)
    ruling = judge(seen, comparison)
    ruling = replace(ruling, reason=wording.replace("{}", ruling.reason, 1))
    if seen.entry.as_released:
        ruling = as_released(ruling, seen.entry.as_released.parts[seen.part_id])
    learned = with_condition(seen, learn(seen, comparison, ruling), ruling)
    if is_outdated(seen, state, learned):
        reason = f"{ruling.reason}; this record is dated before the call to inspect it, which stands"
        learned, ruling = state, replace(ruling, reason=reason, seeds_baseline=False)
    rank = (
        ruling.verdict != "loss",
        ruling.cause not in ("possible_loss", "rise"),
        not seen.part.displacement_limit_exceeded,
        ruling.verdict != "recovered",
        ruling.is_inconclusive,
        seen.reading.log_error if seen.reading else math.inf,
    )
    return PartOutcome(part_result(seen.part, ruling, comparison.baseline_ratio), learned, ruling, rank)
