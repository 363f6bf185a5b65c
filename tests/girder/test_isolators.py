"""Isolators yield by design, and piers should not."""

import numpy as np
import pytest

from spanwatch.history.derivation import derive
from spanwatch_sim.happenings import AsBuilt
from tests.support.girder_histories import WEAK_M_S2, all_unchanged_but, entry, first_entry, judged, shaken, verdicts
from tests.support.girders import AS_BUILT
from tests.support.shaken_girders import recipe

ISOLATED = {"site": recipe("isolated"), "as_built": AsBuilt(yield_force={"isolators-1": 1.25})}
VERY_STRONG_M_S2 = 6


@pytest.fixture(scope="module")
def yielded():
    recording = shaken(1, VERY_STRONG_M_S2, **ISOLATED)
    return [entry(shaken(0, WEAK_M_S2, **ISOLATED)), entry(recording)], recording.truth


def test_yielding_is_no_finding(yielded):
    parts = judged(*yielded[0])
    assert verdicts(parts) == all_unchanged_but(parts)


def test_their_displacement_energy_and_strength_are_reported(yielded):
    entries, truths = yielded
    part, truth = judged(*entries)["isolators-1"], truths["isolators-1"]
    support = next(one for one in ISOLATED["site"].components[0].supports if one.id == "isolators-1")
    assert part.peak_displacement_m == pytest.approx(np.hypot(*truth.displacement_m).max(), rel=0.2)
    assert part.dissipated_energy_j == pytest.approx(truth.dissipated_energy_j[-1], rel=0.15)
    assert part.parameters["yield_force_n"] == pytest.approx(1.25 * support.loop.yield_force_n, rel=0.15)


def test_a_fall_in_their_stiffness_after_yield_is_reported(yielded):
    damage = {"part": "isolators-1", "share": 0.7, "post_yield": True, "at_s": 0}
    derived = derive([*yielded[0], entry(shaken(2, VERY_STRONG_M_S2, damage, **ISOLATED))])
    part = derived.events[-1].parts["isolators-1"]
    assert (part.aspect, part.cause or part.verdict) in (("post_yield", "possible_loss"), ("post_yield", "loss"))


def test_a_pier_that_yields_reports_its_drift_and_its_work():
    recording = shaken(1, VERY_STRONG_M_S2, as_built=AsBuilt(stiffness=AS_BUILT.stiffness, yield_m={"pier-1": 0.02}))
    part, truth = judged(first_entry(), entry(recording))["pier-1"], recording.truth["pier-1"]
    assert part.peak_drift_ratio == pytest.approx(np.hypot(*truth.displacement_m).max() / 8, rel=0.2)
    assert part.dissipated_energy_j == pytest.approx(truth.dissipated_energy_j[-1], rel=0.35)
    assert part.verdict == "recovered"
