"""What a part's state takes from one judged window."""

from spanwatch.history.ambient.judging import AmbientRuling, PartJudge
from spanwatch.history.ambient.wording import interval_with_season
from spanwatch.history.conditions import has_deepened
from spanwatch.history.state import PartState
from spanwatch.results.condition import Condition
from spanwatch.results.event import LIVE_SOURCE


def after_window(judge: PartJudge) -> PartState:
    state, window, ruling = judge.state, judge.window, judge.ruling()
    previous = state.condition
    if ruling is None:
        assert previous is not None
        occasion = {"time": window.end, "source": window.source, "event_id": None, "window_id": window.id}
        return state.model_copy(update={"condition": previous.model_copy(update=occasion), "watch": judge.watch})
    condition = _condition(judge, ruling)
    changes: dict[str, object] = {"condition": condition, "watch": judge.watch}
    if ruling.ends_call:
        state = _without_call(state, condition)
        changes |= {"watch": judge.watch.model_copy(update={"cleared_time": window.end}), "is_condition_news": True}
        changes |= {"recovered_time": window.end} if ruling.verdict == "recovered" else {}
    elif condition.priority.is_urgent:
        changes |= _news_of_call(judge, condition)
    elif previous and not previous.is_ambient and window.source == LIVE_SOURCE:
        changes |= {"is_condition_news": state.is_condition_news and state.watch.cleared_time is not None}
    return state.model_copy(update=changes)


def _condition(judge: PartJudge, ruling: AmbientRuling) -> Condition:
    previous, window, change, baseline = judge.state.condition, judge.window, ruling.change, judge.reading.baseline
    follows_event = previous is not None and (judge.reading.is_after_event or previous.priority.is_urgent)
    event_id = previous.deciding_event_id if previous and follows_event else None
    return Condition(
        part=judge.part_id,
        time=window.end,
        source=window.source,
        verdict=ruling.verdict,
        change=change and change.share,
        change_interval=interval_with_season(change, baseline) if change and baseline else None,
        lasting_change=change.share if change and ruling.is_lasting_fall else None,
        aspect=ruling.aspect,
        alternatives=ruling.alternatives,
        reason=ruling.reason,
        cause=ruling.cause,
        healed_event_id=event_id if ruling.ends_call and ruling.verdict == "recovered" else None,
        overstrained_event_id=previous.overstrained_event_id if previous else None,
        amplitude_m_s2=judge.reading.amplitude_m_s2 if change else None,
        window_id=window.id,
        deciding_event_id=event_id,
        is_ambient=True,
    )


def _news_of_call(judge: PartJudge, condition: Condition) -> dict[str, object]:
    """The first word from ambient vibration on an earthquake's finding is news, even if it agrees."""
    state, previous, stated = judge.state, judge.state.condition, judge.state.stated_loss
    is_news = previous is None or not previous.is_ambient or previous.priority != condition.priority
    if condition.verdict == "loss" and (is_news or stated is None or has_deepened(stated, condition, judge.threshold)):
        stated, is_news = condition, True
    return {
        "is_condition_news": is_news or state.is_condition_news,
        "stated_loss": stated if condition.verdict == "loss" else None,
        "urgent_time": state.urgent_time or judge.window.start,
    }


def _without_call(state: PartState, condition: Condition) -> PartState:
    """The readings that showed a loss go with it, or the next earthquake would pool them."""
    previous = state.condition
    changes: dict[str, object] = {
        "aspects": {aspect: _without_call(one, condition) for aspect, one in state.aspects.items()},
        "baseline": state.baseline.model_copy(update={"loss_event_id": None, "fell_from_hz": None}),
    } | dict.fromkeys(("unjudged", "healing_event_id", "urgent_time", "stated_loss"))
    if previous and previous.priority.is_urgent:
        changes["condition"] = condition
    if (
        state.baseline.loss_event_id
        or state.healing_event_id
        or state.baseline.fell_from_hz
        or condition.verdict == "recovered"
    ):
        changes |= {"evidence": (), "unconfirmed": None}
    return state.model_copy(update=changes)
