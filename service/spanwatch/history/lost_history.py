"""Withholds good news after part of a history was lost, since a baseline may then be that of a damaged part."""

from typing import TypeVar

from spanwatch.history.state import SiteState
from spanwatch.results.condition import Condition
from spanwatch.results.event import PartResult

_Finding = TypeVar("_Finding", PartResult, Condition)


def is_in_doubt(state: SiteState, part_id: str) -> bool:
    """Until an engineer accepts a baseline for it. Neither time nor agreeing readings can bring back what was lost."""
    if state.lost_history is None:
        return False
    part = state.of(part_id)
    acceptances = (one.baseline.acceptance for one in (part, *part.aspects.values()))
    return not any(one and one.time not in state.lost_history.earlier_acceptances for one in acceptances)


def with_doubt(state: SiteState, part_id: str, finding: _Finding) -> _Finding:
    if finding.verdict not in ("unchanged", "recovered") or not is_in_doubt(state, part_id):
        return finding
    reason = (
        "the gateway has lost part of this bridge's history, so an earlier loss may be forgotten. Inspect it, then "
        f"accept a baseline. By what is left, it is {finding.reason}"
    )
    return finding.model_copy(update={"verdict": "unknown", "cause": "no_baseline", "reason": reason})


def state_with_doubts(state: SiteState) -> SiteState:
    if state.lost_history is None:
        return state
    parts = {
        part_id: part.model_copy(update={"condition": part.condition and with_doubt(state, part_id, part.condition)})
        for part_id, part in state.parts.items()
    }
    return state.model_copy(update={"parts": parts})
