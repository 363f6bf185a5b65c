"""What stands from one event to the next."""

import json
import subprocess
import sys

import numpy as np
import pytest

from tests.support.history import DAY_S, STRONG, History, edited_site
from tests.support.needs import shared


def test_a_loss_stands_through_an_event_that_measures_nothing():
    history = History(1.0, 0.7)
    loss_id, part = history.entries[-1].measurement.id, history.read("sensor")
    assert (part.verdict, part.cause, part.loss_event_id) == ("loss", "sensor", loss_id)
    condition = history.condition
    assert (condition.verdict, condition.change, condition.deciding_event_id) == ("loss", pytest.approx(-0.3), loss_id)


def test_a_loss_near_the_threshold_does_not_come_and_go():
    history = History(1.0, 0.84)
    assert {history.read(after).verdict for after in (0.86, 0.84, 0.87, 0.88)} == {"loss"}


def test_a_rough_reading_clears_no_loss_but_several_do():
    history = History(1.0, 0.7)
    assert history.read(0.93, error=0.08).verdict != "unchanged"
    assert history.condition.priority.is_urgent
    assert [history.read(0.95, error=0.08).verdict for _ in range(2)][-1] == "unchanged"


def test_a_healed_loss_is_recovered_until_there_has_been_time_to_inspect_it():
    history = History(1.0, 0.7)
    assert history.read(1.0).verdict == "unchanged"
    verdicts = [history.condition.verdict]
    for later_s in (DAY_S, 40 * DAY_S):
        history.read(1.0, later_s=later_s)
        verdicts.append(history.condition.verdict)
    assert verdicts == ["recovered", "recovered", "unchanged"]


@pytest.mark.parametrize(
    ("main_shock", "verdict"), [({"after": 1.0, "minimum": 0.6}, "recovered"), ({"after": 0.88}, "unchanged")]
)
def test_softening_outlasts_a_weak_aftershock_that_measures_nothing(main_shock, verdict):
    history = History(1.0)
    history.read(**main_shock, **STRONG)
    history.read("weak_shaking")
    assert (history.condition.verdict, history.condition.change) == (verdict, pytest.approx(main_shock["after"] - 1))
    history.read("sensor", **STRONG)
    assert history.condition.priority.is_urgent


@pytest.mark.parametrize(
    ("earlier", "main_shock"),
    [([1.0], {"after": 0.6}), ([1.0], {"after": "sensor"}), ([], {"after": 0.6, "before": 1.0})],
    ids=["a loss", "unjudged", "a fall with no baseline"],
)
def test_a_record_from_before_the_main_shock_clears_nothing(earlier, main_shock):
    history = History(*earlier, source="first.csv")
    history.read(**main_shock, later_s=9 * DAY_S, source="main.csv", **STRONG)
    standing = history.condition
    assert "dated before" in history.read(1.0, later_s=-DAY_S, source="foreshock.csv").reason
    assert (history.condition.priority, history.condition.reason) == (standing.priority, standing.reason)
    assert "dated before" not in history.read(1.0, later_s=2 * DAY_S, source="aftershock.csv").reason


def test_a_raised_threshold_heals_nothing():
    history = History(1.0, 0.82)
    history.site = edited_site(("frequency_hz = 1.8", "frequency_hz = 1.8\n[verdict]\nloss = 0.3"))
    history.read(0.82)
    assert (history.condition.verdict, history.condition.change) == ("unchanged", pytest.approx(-0.18))


def test_a_repair_that_leaves_it_much_stiffer_is_no_loss():
    part = History(1.0, 0.7).read(1.3)
    assert (part.verdict, part.cause) == ("unknown", "rise")


@pytest.mark.parametrize("main_shock", [{"after": 0.8, "error": 0.15}, {"after": "sensor"}], ids=["rough", "blind"])
def test_a_doubt_from_strong_shaking_outlasts_weak_events_until_one_measures(main_shock):
    history = History(1.0)
    history.read(**main_shock, **STRONG)
    history.read("weak_shaking")
    assert history.condition.priority.is_urgent
    history.read(1.0)
    assert history.condition.verdict == "unchanged"


def test_a_lasting_step_that_no_one_event_shows_is_found_with_its_interval():
    history = History(*[1.0] * 8, error=0.045)
    results = [history.read(0.92, error=0.045) for _ in range(6)]
    assert all(part.verdict == "unchanged" and part.change_interval[1] > 0 for part in results)
    low, high = history.condition.change_interval
    assert low < -0.08 < high < 0
    assert history.condition.events_pooled > 1
    assert "8% softer" in history.condition.reason


def test_a_loss_that_each_event_leaves_in_doubt_becomes_certain():
    history = History(*[1.0] * 4, error=0.02)
    verdicts = [history.read(0.82, error=0.11).verdict for _ in range(4)]
    assert (verdicts[0], verdicts[-1]) == ("unknown", "loss")


def test_scatter_alone_seldom_gives_a_step_and_never_a_loss():
    random, conditions = np.random.default_rng(0), []
    for _ in range(40):
        history = History()
        history.add_all(np.exp(random.normal(0, 0.03, 25)), error=0.04)
        conditions += history.conditions[1:]
    assert {condition.verdict for condition in conditions} == {"unchanged"}
    assert np.mean([condition.events_pooled > 1 for condition in conditions]) < 0.02


def test_painter_street_has_been_softer_since_2022():
    case = shared("cases/real-painter")
    command = [sys.executable, "-m", "spanwatch", "analyze", case / "site.toml", *sorted(case.glob("*.csv")), "--json"]
    conditions = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["conditions"]
    before = next(one for one in conditions if one["source"].startswith("20220404"))
    assert before["change_interval"][0] < 0 < before["change_interval"][1]
    # The frequency went from about 4.5 Hz to about 4.33 Hz, which is 7% of the stiffness.
    low, high = conditions[-1]["change_interval"]
    assert -0.15 < low < -0.07 < high < 0
