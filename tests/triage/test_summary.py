"""The words for one event."""

from pathlib import Path

import pytest

from spanwatch.results.event import Intensity, NodeQuality
from spanwatch.triage.summary import summarise_event
from tests.support.staged import LOSS, TOO_WEAK, earthquake, result, twin_piers

WEAK = {"intensity": Intensity(pga_m_s2=0.1)}
INITIALISING = result("unknown", cause="no_baseline", seeds_baseline=True)
OVERSTRAINED = result(displacement_limit_exceeded=True, peak_displacement_m=0.2, displacement_limit_m=0.1)


def summarise(event):
    return summarise_event(twin_piers(), event)


@pytest.mark.parametrize(
    ("event", "status", "severity", "line"),
    [
        (
            earthquake(1, LOSS, west=result("loss", 0.8)),
            "loss",
            "critical",
            "east-pier has lost 30% of its stiffness; 1 more part lost stiffness too. "
            "Inspect east-pier first, then west-pier.",
        ),
        (
            earthquake(1, OVERSTRAINED),
            "overstrained",
            "critical",
            "east-pier moved 200 mm, past its limit of 100 mm. Inspect east-pier first.",
        ),
        (
            earthquake(1, result("unknown", 0.8, cause="possible_loss"), west=TOO_WEAK, **WEAK),
            "suspect",
            "warning",
            "east-pier may have lost 20% of its stiffness. Inspect east-pier first.",
        ),
        (
            earthquake(1, INITIALISING),
            "suspect",
            "warning",
            "Cannot tell whether east-pier lost stiffness in strong shaking of 0.2 g. Inspect east-pier first.",
        ),
        (
            earthquake(1, TOO_WEAK, west=TOO_WEAK, **WEAK),
            "unknown",
            "info",
            "Cannot tell whether west-pier or east-pier lost stiffness in shaking of 0.01 g. "
            "Inspect as you would without sensors.",
        ),
        (
            earthquake(1, INITIALISING, **WEAK),
            "unknown",
            "info",
            "This earthquake, with shaking of 0.01 g, initialises the baseline of east-pier. "
            "Follow your usual procedure.",
        ),
        (
            earthquake(1, result("recovered")),
            "recovered",
            "warning",
            "east-pier softened, then recovered. Inspect east-pier after",
        ),
        (earthquake(1), "unchanged", "warning", "No loss of stiffness measured in any of the 2 monitored parts"),
        (earthquake(1, **WEAK), "unchanged", "info", "No loss of stiffness measured in any of the 2 monitored parts"),
        (earthquake(1, status="open"), "shaking", "info", "Earthquake in progress. These are running estimates."),
    ],
)
def test_it_says_which_part_and_what_to_do_but_never_safe(event, status, severity, line):
    summary = summarise(event)
    assert (summary.status, summary.severity) == (status, severity)
    assert summary.in_one_line.startswith(line)
    assert "safe" not in summary.model_dump_json().lower()


def test_the_advice_for_a_recovered_part_is_the_manuals():
    advice = summarise(earthquake(1, result("recovered"))).advice
    assert (
        advice.replace("east-pier", "it")
        in (Path(__file__).parents[2] / "docs/guide/after-an-earthquake.md").read_text()
    )


def test_it_says_how_sure_and_at_which_amplitude():
    assert (
        "\N{MINUS SIGN}31% to \N{MINUS SIGN}29%, at a response of 0.1 m/s2 RMS"
        in summarise(earthquake(1, LOSS)).certainty
    )
    assert "explains only 27%" in summarise(earthquake(1, result("loss", 0.7, explained=0.27))).certainty


def test_it_names_the_sensor_that_was_not_trusted():
    nodes = {"footing": NodeQuality(completeness=1), "cap": NodeQuality(completeness=1, fault="repeats one value")}
    needed = summarise(earthquake(1, result("unknown", None, cause="sensor"), nodes=nodes))
    assert (needed.sensors_trusted, needed.sensors) == (False, "Not trusted: cap repeats one value")
    spare = summarise(earthquake(1, LOSS, nodes=nodes))
    assert spare.sensors_trusted
    assert spare.sensors.endswith("Left out: cap repeats one value")


@pytest.mark.parametrize("spare_fault", [None, "repeats one value"])
def test_sensors_that_show_no_structure_are_not_said_to_have_passed(spare_fault):
    nodes = {"footing": NodeQuality(completeness=1), "spare": NodeQuality(completeness=1, fault=spare_fault)}
    summary = summarise(earthquake(1, result("unknown", None, cause="no_fit"), nodes=nodes))
    assert summary.sensors.startswith("In doubt: those of east-pier fit no stiffness")
    assert not summary.sensors_trusted
