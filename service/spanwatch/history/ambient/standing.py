"""A call to inspect that ambient vibration has raised stands through earthquakes. Only a window ends it."""

from dataclasses import replace

from spanwatch.history.conditions import succession
from spanwatch.history.entries import Observation
from spanwatch.history.outcome import PartOutcome
from spanwatch.history.state import PartState


def beside_ambient_call(seen: Observation, before: PartState, outcome: PartOutcome) -> PartOutcome:
    call, result = before.condition, outcome.result
    watch = before.watch.model_copy(update={"sound_windows": 0})
    is_own_loss = result.verdict == "loss" and not result.loss_event_id
    if not (call and call.is_ambient and call.priority.is_urgent) or is_own_loss:
        return replace(outcome, state=outcome.state.model_copy(update={"watch": watch}))
    if call.verdict != "loss" and outcome.state.condition and outcome.state.condition.priority.is_urgent:
        return replace(outcome, state=outcome.state.model_copy(update={"watch": watch}))
    found = f"ambient vibration showed it before this event, and that stands ({call.reason})"
    reason = f"{found}. In this event, {result.reason}"
    standing = {"verdict": call.verdict, "reason": reason, "seeds_baseline": False}
    cause = {"cause": result.cause, "is_ambient_loss": True} if call.verdict == "loss" else {"cause": call.cause}
    ruling, event = replace(outcome.ruling, verdict=call.verdict, reason=reason, seeds_baseline=False), seen.event
    occasion = {"time": event.end or event.start, "source": event.source, "event_id": event.id, "window_id": None}
    news = succession(seen, before, call.model_copy(update=occasion), ruling)
    state = before.model_copy(update=news | {"watch": watch})
    return replace(outcome, result=result.model_copy(update=standing | cause), state=state, ruling=ruling)
