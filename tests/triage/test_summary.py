import re

import pytest

from spanwatch.report.summary import summarise
from spanwatch.results.event import NodeQuality
from tests.support.staged import LOSS, TOO_WEAK, earthquake, result

SEEDING = result("unknown", cause="no_baseline", seeds_baseline=True)
OVERSTRAINED = result(displacement_limit_exceeded=True, peak_displacement_m=0.2, displacement_limit_m=0.1)


@pytest.mark.parametrize(
    ("event", "headline", "advice"),
    [
        (
            earthquake(1, LOSS, west=result("loss", 0.8)),
            "Inspect east-pier first",
            "staged as loss Then inspect west-pier",
        ),
        (
            earthquake(1, result("unknown", 0.85, cause="possible_loss"), west=TOO_WEAK),
            "Cannot tell for east-pier",
            "before the other parts",
        ),
        (earthquake(1, TOO_WEAK, west=TOO_WEAK), "Cannot tell for west-pier and east-pier", "without sensors"),
        (earthquake(1, SEEDING), "This earthquake set the baseline", "If this one was strong"),
        (earthquake(1, result("recovered")), "east-pier softened, then recovered", "Inspect"),
        (earthquake(1, OVERSTRAINED), "Inspect east-pier first", "moved 200 mm, against a limit of 100 mm"),
        (earthquake(1), "No loss of stiffness measured", "cannot be seen"),
        (earthquake(1, status="open"), "Earthquake in progress", "running estimates"),
    ],
)
def test_it_says_which_part_and_what_to_do_but_never_safe(event, headline, advice):
    summary = summarise(event)
    assert summary.headline == headline
    assert re.search(advice, f"{summary.reason} {summary.advice}")
    assert "safe" not in summary.model_dump_json().lower()


def test_it_says_how_sure():
    assert "\N{MINUS SIGN}31% to \N{MINUS SIGN}29%" in summarise(earthquake(1, LOSS)).certainty
    assert "explains only 27%" in summarise(earthquake(1, result("loss", 0.7, explained=0.27))).certainty


def test_it_names_the_sensor_that_was_not_trusted():
    nodes = {"footing": NodeQuality(completeness=1), "cap": NodeQuality(completeness=1, fault="repeats one value")}
    needed = summarise(earthquake(1, result("unknown", None, cause="sensor"), nodes=nodes))
    assert (needed.sensors_trusted, needed.sensors) == (False, "Not trusted: cap repeats one value")
    spare = summarise(earthquake(1, LOSS, nodes=nodes))
    assert spare.sensors_trusted
    assert spare.sensors.endswith("Left out: cap repeats one value")
