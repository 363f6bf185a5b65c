"""The calibration's own scoring, and its first few bridges."""

from benchmarks.girder_calibration import TrialOutcome, row, run
from spanwatch.results.event import PartResult, StiffnessRatio


def result(verdict, interval, reason=""):
    figures = {"component": "bridge", "method": "ukf-rm", "design_frequency_hz": 1, "stiffness_ratio": StiffnessRatio()}
    return PartResult(verdict=verdict, reason=reason, aspect="y", change_interval=interval, **figures)


def test_each_kind_of_mistake_is_counted():
    outcome = TrialOutcome(
        seed=0,
        kind="continuous",
        sensor="quartz",
        losses={"missed": {"x": 0.3, "y": 0}, "blamed": {"x": 0, "y": 0}, "found": {"x": 0.4, "y": 0.4}},
        results={
            "missed": result("unchanged", (-0.1, 0.1), "It could not be measured longitudinally"),
            "blamed": result("loss", (-0.3, -0.2)),
            "found": result("loss", (-0.5, -0.3)),
        },
        named_first="blamed",
    )
    assert row("all", [outcome]) == "| all | 1 | 1 of 2 | 1 | 1 of 1 | 0 | 0 of 1 | 0.0% | 66.7% |"


def test_the_first_bridge_of_each_kind_is_neither_missed_nor_blamed():
    for outcome in map(run, range(4)):
        for part_id, part in outcome.results.items():
            assert outcome.loss_of(part_id) < 0.25 or part.verdict in ("loss", "unknown")
            assert outcome.loss_of(part_id) > 0 or part.verdict != "loss"
