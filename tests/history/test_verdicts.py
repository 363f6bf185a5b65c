"""One event against a baseline."""

import math

import pytest

from tests.support.history import STRONG, History, edited_site


@pytest.mark.parametrize(
    ("reading", "verdict", "cause", "words"),
    [
        ({"after": 1.0}, "unchanged", None, "as stiff as in 1 earlier event"),
        ({"after": 0.92}, "unchanged", None, "8% softer"),
        ({"after": 0.99, "minimum": 0.69}, "recovered", None, "31% softer in the strongest shaking"),
        ({"after": 0.8}, "loss", None, "20% softer"),
        ({"after": 0.8, "error": 0.15}, "unknown", "possible_loss", "possible but not certain"),
        ({"after": 0.95, "error": 0.2}, "unknown", "weak_shaking", "rule out a serious loss"),
        ({"after": 0.8, "error": 2.0, **STRONG}, "unknown", "no_fit", "too rough a fit"),
        ({"after": 1.5}, "unknown", "rise", "seized bearing"),
        ({"after": "sensor"}, "unknown", "sensor", "staged as sensor"),
    ],
)
def test_each_verdict_comes_with_its_reason(reading, verdict, cause, words):
    part = History(1.0).read(**reading)
    assert (part.verdict, part.cause) == (verdict, cause)
    assert words in part.reason


@pytest.mark.parametrize("after", [1.0, 0.9, 0.6])
def test_a_reason_states_the_amplitude_at_which_it_holds(after):
    assert "at a response of 0.13 m/s2 RMS" in History(1.0).read(after, amplitude_m_s2=0.13).reason


def test_the_interval_of_a_change_has_the_baselines_error_in_it():
    low, high = History(1.0, error=0.04).read(0.7, error=0.03).change_interval
    margin = 1.96 * math.hypot(0.04, 0.03)
    assert (1 + low, 1 + high) == pytest.approx((0.7 * math.exp(-margin), 0.7 * math.exp(margin)), rel=0.002)


@pytest.mark.parametrize(("each_time", "error"), [(0.985, 0.005), (0.995, 0.005), (0.98, 0.04)])
def test_small_losses_add_up(each_time, error):
    history = History(1.0, error=error)
    steps = range(1, math.ceil(math.log(0.72) / math.log(each_time)))
    verdicts = [history.read(each_time**step, error=error).verdict for step in steps]
    assert (verdicts[0], verdicts[-1]) == ("unchanged", "loss")


@pytest.mark.parametrize(("log_step", "is_learned"), [(0.07, True), (0.13, False)])
def test_rough_readings_are_learned_alike_above_and_below_the_baseline(log_step, is_learned):
    results = [History(1.0, error=0.05).read(math.exp(sign * log_step), error=0.05) for sign in (1, -1)]
    assert [part.seeds_baseline for part in results] == [is_learned] * 2


def test_a_sharp_reading_may_raise_the_baseline_but_not_lower_it():
    assert [History(1.0).read(after).seeds_baseline for after in (1.1, 0.96)] == [True, False]


def test_a_fall_in_strong_shaking_is_suspect_even_if_it_ends_at_the_baseline():
    part = History(1.0, 1.0).read(1.0, before=1.4, **STRONG)
    assert (part.verdict, part.cause) == ("unknown", "possible_loss")


@pytest.mark.parametrize(("earlier", "before"), [(1.0, 1.45), (1.45, None)], ids=["its opening", "the event before"])
def test_aftershocks_do_not_clear_a_loss_that_frost_hides(earlier, before):
    history = History(1.0, 1.0, earlier)
    results = [history.read(1.0, before=before, **STRONG), history.read(1.0)]
    history.add_all(["sensor"])
    history.read(1.0, error=0.3)
    assert {part.cause for part in [*results, history.read(1.0)]} == {"possible_loss"}
    assert history.read(0.69).verdict == "loss"


def test_a_thaw_is_no_fall():
    assert History(1.0, 1.0, 1.45).read(1.0).verdict == "unchanged"
    assert History(1.0, 1.0, 1.45).read(1.0, before=1.0, **STRONG).verdict == "unchanged"


@pytest.mark.parametrize(("after", "error", "verdict"), [(0.86, 0.1, "unknown"), (0.87, 0.005, "unchanged")])
def test_only_a_sharp_reading_near_the_threshold_ends_a_possible_loss(after, error, verdict):
    history = History(1.0)
    assert history.read(0.6, error=0.3, **STRONG).cause == "possible_loss"
    assert history.read(after, error=error).verdict == verdict


def test_editing_the_site_files_guess_moves_no_verdict():
    history = History(1.0)
    history.site = edited_site(("1.8", str(1.8 * math.sqrt(2))))
    part = history.read(0.5)
    assert (part.verdict, part.stiffness_ratio.baseline) == ("unchanged", pytest.approx(0.5))


def test_an_accepted_baseline_ends_a_loss():
    history = History(1.0, 0.7)
    history.accept(from_last_event=True)
    assert [history.read(after).verdict for after in (0.7, 0.55)] == ["unchanged", "loss"]


def test_accepting_no_event_learns_afresh():
    history = History(1.0, 0.7)
    history.accept(from_last_event=False)
    assert [history.read(1.3).verdict for _ in range(2)] == ["unknown", "unchanged"]
