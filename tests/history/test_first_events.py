"""A part with no baseline yet."""

from datetime import timedelta

import pytest

from spanwatch.history.entries import EventEntry
from spanwatch.results.event import Intensity
from tests.support.history import DAY_S, STRONG, History, edited_site
from tests.support.stored import START_S, measurement


def finding(part):
    return part.verdict, part.cause


def test_a_weak_first_event_initialises_the_baseline_and_wakes_nobody():
    history = History()
    part = history.read(1.2)
    assert (*finding(part), part.seeds_baseline) == ("unknown", "no_baseline", True)
    assert not history.condition.priority.is_urgent


@pytest.mark.parametrize(
    "reading",
    [
        {"after": 0.6, "before": 1.0},
        {"after": 0.69, "before": 1.0, "error": 0.06},
        {"after": 0.36, "minimum": 0.25, "error": 0.05},
        {"after": 0.36, "before": 0.5, "error": 0.14},
    ],
    ids=["seen to fall", "roughly modelled", "the record has no opening", "its opening is too rough"],
)
def test_a_first_earthquake_that_leaves_it_soft_raises_the_alarm_and_aftershocks_do_not_end_it(reading):
    history = History()
    results = [history.read(**reading, **STRONG), *(history.read(reading["after"]) for _ in range(3))]
    assert {finding(part) for part in results} == {("unknown", "possible_loss")}
    assert history.state.of("pier").baseline.readings == ()


@pytest.mark.parametrize(
    "first",
    [{"before": 1.08}, {"minimum": 0.6, **STRONG}, {"error": 0.09}],
    ids=["it fell a little", "it softened deeply", "it was rough"],
)
def test_a_reading_that_initialised_no_baseline_still_shows_a_later_loss(first):
    history = History()
    assert not history.read(1.0, **first).seeds_baseline
    assert {finding(history.read(0.6, later_s=40 * DAY_S)) for _ in range(3)} == {("unknown", "possible_loss")}


@pytest.mark.parametrize("shaking", [{}, STRONG], ids=["weak", "strong"])
def test_a_slight_fall_does_not_keep_a_first_event_from_initialising_the_baseline(shaking):
    history = History()
    assert history.read(0.96, before=1.0, **shaking).seeds_baseline
    assert history.read(0.96).verdict == "unchanged"


def test_small_falls_add_up_before_there_is_a_baseline():
    history = History()
    for step in range(4):
        history.read(0.92 ** (step + 1), before=0.92**step, **STRONG)
    assert finding(history.read(0.92**4)) == ("unknown", "possible_loss")


def test_a_fall_is_remembered_through_an_event_that_measures_nothing():
    history = History()
    history.read(0.7, before=1.0)
    history.read("no_fit")
    assert history.condition.cause == "possible_loss"
    assert finding(history.read(0.7)) == ("unknown", "possible_loss")


def test_a_fall_is_remembered_through_an_edit_of_the_guess():
    history = History()
    history.read(0.7, before=1.0)
    history.site = edited_site(("1.8", "0.9"))
    assert "still 30% softer" in history.read(2.8).reason


def test_a_part_that_comes_back_from_a_fall_gets_its_baseline():
    history = History()
    history.read(0.7, before=1.0)
    assert history.read(0.99).seeds_baseline


def test_strong_shaking_initialises_no_baseline_and_is_as_urgent_as_a_possible_loss():
    history = History()
    assert not history.read(0.69, **STRONG).seeds_baseline
    assert history.condition.priority.is_urgent


def test_strong_shaking_may_initialise_one_if_its_own_opening_confirms_it():
    history = History()
    assert history.read(0.69, before=0.69, **STRONG).seeds_baseline
    assert history.read(0.69).verdict == "unchanged"


@pytest.mark.parametrize(("after", "cause"), [(0.65, "no_baseline"), (0.36, "possible_loss")])
def test_a_record_that_begins_in_strong_shaking_does_not_confirm_itself(after, cause):
    history, main_shock = History(), measurement(0, after, before=after)
    at_once = main_shock.start + timedelta(seconds=0.4)
    intensity = Intensity(**STRONG, significant_start=at_once, d5_95_s=8.0)
    history.entries.append(EventEntry(history.site, main_shock.model_copy(update={"intensity": intensity})))
    assert finding(history.read(after)) == ("unknown", cause)
    assert history.condition.priority.is_urgent


def test_a_record_with_a_gap_does_not_confirm_itself():
    assert not History().read(0.65, before=0.65, completeness=0.9, **STRONG).seeds_baseline


def test_aftershocks_that_agree_do_not_answer_for_the_main_shock():
    history = History()
    history.read(0.69, **STRONG)
    assert {finding(history.read(0.69)) for _ in range(3)} == {("unknown", "no_baseline")}
    assert history.condition.priority.is_urgent
    assert history.read(0.5).verdict == "loss"


@pytest.mark.parametrize("main_shock", [0.69, "sensor"])
def test_later_verdicts_say_that_their_baseline_came_after_strong_shaking(main_shock):
    history = History()
    history.read(main_shock, **STRONG)
    history.read(0.69)
    assert history.read(0.69, later_s=40 * DAY_S).verdict == "unchanged"
    assert "dates from after the strong shaking" in history.condition.reason


def test_setting_the_clock_does_not_end_the_call_to_inspect():
    history = History()
    history.read(0.65, later_s=60 - START_S, **STRONG)
    assert finding(history.read(0.65, later_s=START_S)) == ("unknown", "no_baseline")
    assert history.condition.priority.is_urgent


def test_an_acceptance_answers_for_the_main_shock():
    history = History()
    history.read(0.69, **STRONG)
    history.accept(from_last_event=True)
    assert history.read(0.69).verdict == "unchanged"


def test_a_reading_from_strong_shaking_is_dropped_once_the_part_is_stiffer():
    history = History()
    history.read(0.8, **STRONG)
    history.read(1.0, later_s=40 * DAY_S)
    assert history.read(1.0).stiffness_ratio.baseline == pytest.approx(1.0)


def test_a_measured_site_file_is_a_baseline():
    site = edited_site(("frequency_hz = 1.8", "frequency_hz = 1.8\nmeasured = true"))
    assert [History(site=site).read(after, **STRONG).verdict for after in (1.0, 0.7)] == ["unchanged", "loss"]
