"""Any order of arrival, any restart and any revision end in the same baselines, verdicts and open alerts."""

import tempfile
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from spanwatch.history.derivation import derive
from spanwatch.history.entries import EventEntry
from spanwatch.results.ambient import AmbientMeasurement
from tests.support.history import DAY_S, HOUR_S
from tests.support.recording_gateway import RecordingGateway
from tests.support.staged_windows import window
from tests.support.stored import SITE, START_S, measurement

FIGURES = st.fixed_dictionaries(
    {
        "after": st.sampled_from([1.0, 1.0, 0.98, 0.92, 0.86, 0.84, 0.6, 1.3, "weak_shaking", "sensor"]),
        "before": st.sampled_from([None, 1.0]),
        "error": st.sampled_from([0.005, 0.04, 0.15]),
        "minimum": st.sampled_from([None, 0.55]),
        "pga_m_s2": st.sampled_from([0.2, 4.0]),
    }
)


@st.composite
def earthquakes(draw):
    """Each one's whole measurement, oldest first."""
    gaps_s = draw(st.lists(st.sampled_from([HOUR_S, 35 * DAY_S]), min_size=2, max_size=7))
    return [measurement(sum(gaps_s[: at + 1]), **draw(FIGURES)) for at in range(len(gaps_s))]


@st.composite
def with_mishaps(draw, whole):
    """The same, in any order, among restarts, repeats, and results from a part of the samples."""
    partial = [
        one.model_copy(update={"nodes": lesser.nodes, "parts": lesser.parts, "intensity": lesser.intensity})
        for one in draw(st.lists(st.sampled_from(whole), max_size=4))
        for lesser in [measurement(0, completeness=draw(st.sampled_from([0.5, 0.8])), **draw(FIGURES))]
    ]
    repeats = draw(st.lists(st.sampled_from(whole), max_size=2))
    return draw(st.permutations([*whole, *partial, *repeats, *["restart"] * draw(st.integers(0, 3))]))


def outcome(steps):
    with tempfile.TemporaryDirectory() as folder, RecordingGateway(Path(folder)) as gateway:
        for step in steps:
            if step == "restart":
                gateway.restart()
            elif isinstance(step, int):
                gateway.accept(step)
            elif isinstance(step, AmbientMeasurement):
                gateway.recorder.close_window(SITE, step)
            else:
                gateway.close(step)
        return {
            "baselines": gateway.store.baselines(SITE),
            "events": [event.model_copy(update={"revision": 1}) for event in gateway.store.events(SITE.id)[::-1]],
            "conditions": [condition for _, condition in gateway.store.history(SITE.id).conditions()[::-1]],
            "open alerts": gateway.open_alerts,
        }


@settings(max_examples=60)
@given(st.data(), earthquakes())
def test_mishaps_change_nothing(data, whole):
    assert outcome(data.draw(with_mishaps(whole))) == outcome(whole)


@settings(max_examples=15)
@given(st.data(), st.lists(st.sampled_from([1.0, 1.0, 0.7]), min_size=4, max_size=9))
def test_windows_and_the_earthquakes_within_or_between_them_may_come_in_any_order(data, ratios):
    windows = [window(SITE, START_S + 700 * at, {"pier": ratio}) for at, ratio in enumerate(ratios)]
    times_s = st.sampled_from([700 * at + offset_s for at in range(len(ratios)) for offset_s in (300, 610)])
    events = [measurement(at_s, **data.draw(FIGURES)) for at_s in data.draw(st.sets(times_s, max_size=2))]
    whole = sorted([*windows, *events], key=lambda one: one.start)
    shuffled = outcome(data.draw(st.permutations([*whole, *windows[::3], "restart"])))
    assert shuffled == outcome(whole)


@given(st.data(), earthquakes())
def test_a_backlog_goes_before_an_acceptance_that_was_made_after_the_shaking(data, whole):
    count = data.draw(st.integers(1, len(whole)))
    accepted_s = int(whole[count - 1].id.removeprefix("bridge-")) + 600
    steps = data.draw(with_mishaps(whole))
    # An acceptance is made at its own time, so no later earthquake can have been stored by then.
    later = next((at for at, step in enumerate(steps) if _is_after(step, whole, count)), None)
    steps.insert(data.draw(st.integers(0, len(steps) if later is None else later)), accepted_s)
    assert outcome(steps) == outcome([*whole[:count], accepted_s, *whole[count:]])


def _is_after(step, whole, count):
    return step != "restart" and step.start > whole[count - 1].start


@given(earthquakes())
def test_what_is_stored_is_what_the_pure_function_gives(whole):
    derived, stored = derive(EventEntry(SITE, one) for one in whole), outcome(whole)
    assert (stored["events"], stored["conditions"]) == (derived.events, derived.conditions)
    assert stored["baselines"] == derived.state.baselines


@settings(max_examples=200)
@given(earthquakes())
def test_a_precise_reading_far_below_the_first_calm_one_is_never_reassuring(whole):
    lost = measurement(400 * DAY_S, 0.6)
    derived = derive(EventEntry(SITE, one) for one in (measurement(0, 1.0), *whole, lost))
    assert (derived.events[-1].verdict, derived.conditions[-1].verdict) == ("loss", "loss")
