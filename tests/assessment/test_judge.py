import math
from datetime import UTC, datetime

import pytest

from spanwatch.errors import InputError
from spanwatch.pipeline.assessment.findings import Doubt, Estimate, Measurement
from spanwatch.pipeline.assessment.reporting import part_result
from spanwatch.pipeline.assessment.subject import Subject
from spanwatch.results.baselines import Acceptance, Baselines
from spanwatch.results.event import Event, Intensity, Stretch
from tests.support.estimation import PIER, site_of

NOON = datetime(2026, 3, 2, 12, tzinfo=UTC)


class History:
    def __init__(self, *ratios):
        self.component, self.baselines, self.events = PIER, Baselines(), []
        for ratio in ratios:
            self.read(ratio)

    def read(self, ratio, *, error=0.005, minimum=None, amplitude_m_s2=0.01):
        stretch = Stretch(start=NOON, end=NOON, amplitude_m_s2=amplitude_m_s2)
        return self.judge(Measurement(after=Estimate(ratio, error), minimum=minimum, stretch=stretch))

    def judge(self, measurement):
        (component,) = site_of(self.component).components
        part = part_result(Subject(component, self.baselines), component.parts[0], measurement, 0.15)
        fields = {"site": "s", "source": "test", "status": "final", "start": NOON, "intensity": Intensity()}
        self.events.append(Event(id=f"e{len(self.events)}", verdict=part.verdict, parts={"pier": part}, **fields))
        self.baselines = self.baselines.after(self.events[-1])
        return part

    def accept(self, event):
        acceptance = Acceptance(
            part="pier", by="duty engineer", note="inspected", time=NOON, event_id=event and event.id
        )
        self.baselines = self.baselines.accept(acceptance, event)


@pytest.mark.parametrize(
    ("reading", "verdict", "words"),
    [
        ({"ratio": 1.0}, "unchanged", "as stiff as in 1 earlier event"),
        ({"ratio": 0.92}, "unchanged", "8% softer"),
        ({"ratio": 0.99, "minimum": 0.7}, "recovered", "30% softer in the strongest shaking"),
        ({"ratio": 0.8}, "loss", "20% softer"),
        ({"ratio": 0.8, "error": 0.15}, "unknown", "possible but not certain"),
        ({"ratio": 0.95, "error": 0.2}, "unknown", "rule out a serious loss"),
        ({"ratio": 0.8, "error": 2.0}, "unknown", "too rough a fit"),
        ({"ratio": 1.5}, "unknown", "seized bearing"),
    ],
)
def test_each_verdict_comes_with_its_reason(reading, verdict, words):
    part = History(1.0).read(**reading)
    assert part.verdict == verdict
    assert words in part.reason


def test_small_losses_add_up():
    history = History(1.0)
    verdicts = [history.read(0.985**step).verdict for step in range(1, 16)]
    assert verdicts[0] == "unchanged"
    assert verdicts[-1] == "loss"


def test_a_loss_stands_through_an_event_that_measures_nothing_until_the_stiffness_returns():
    history = History(1.0, 0.7)
    standing = history.judge(Measurement(doubt=Doubt("sensor", "node top repeats one value")))
    assert standing.verdict == "loss"
    assert "event e1" in standing.reason
    assert "node top" in standing.reason
    assert history.read(1.0).verdict == "unchanged"
    assert history.judge(Measurement(doubt=Doubt("weak_shaking", "too little shaking"))).verdict == "unknown"


def test_a_loss_that_its_own_revision_withdraws_does_not_stand():
    history = History(1.0, 0.7)
    doubtful = History(1.0).judge(Measurement(doubt=Doubt("sensor", "node top clips")))
    revised = history.events[-1].model_copy(update={"parts": {"pier": doubtful}})
    assert history.baselines.after(revised).of("pier").loss_event_id is None


@pytest.mark.parametrize(("faint", "cause"), [(True, "weak_shaking"), (False, "no_fit")])
def test_a_rough_reading_is_put_down_to_weak_shaking_only_if_the_response_was_faint(faint, cause):
    assert History(1.0).judge(Measurement(after=Estimate(1.0, 0.2), faint=faint)).cause == cause


def test_an_accepted_baseline_ends_a_loss():
    history = History(1.0, 0.7)
    history.accept(history.events[-1])
    assert history.read(0.7).verdict == "unchanged"
    assert history.read(0.55).verdict == "loss"


def test_accepting_no_event_learns_afresh():
    history = History(1.0, 0.7)
    history.accept(None)
    assert [history.read(1.3).verdict for _ in range(2)] == ["unknown", "unchanged"]


def test_an_event_that_measured_nothing_cannot_be_accepted():
    history = History()
    history.judge(Measurement(doubt=Doubt("weak_shaking", "too little shaking")))
    with pytest.raises(InputError, match="did not measure pier"):
        history.accept(history.events[-1])


def test_the_baseline_is_that_of_like_amplitude():
    history = History()
    history.read(1.0, error=0.04, amplitude_m_s2=0.3)
    history.read(1.12, error=0.04, amplitude_m_s2=0.001)
    assert history.read(1.0, amplitude_m_s2=0.3).stiffness_ratio.baseline == pytest.approx(1.0, abs=0.01)


def test_editing_the_site_files_guess_moves_no_verdict():
    history = History(1.0)
    history.component = PIER | {"frequency_hz": 2 * math.sqrt(2)}
    part = history.read(0.5)
    assert (part.verdict, part.stiffness_ratio.baseline) == ("unchanged", pytest.approx(0.5))


def test_a_fall_before_any_baseline_is_remembered_through_an_edit_of_the_guess():
    history = History()
    stretch = Stretch(start=NOON, end=NOON, amplitude_m_s2=0.01)
    history.judge(Measurement(before=Estimate(1.0, 0.005), after=Estimate(0.7, 0.005), stretch=stretch))
    history.component = PIER | {"frequency_hz": 1}
    assert "still 30% softer" in history.read(2.8).reason
