"""The seeded bridges and trials on which the estimator is calibrated."""

import numpy as np
import pytest

from benchmarks.girder_bridges import KINDS, random_bridge
from benchmarks.girder_trials import random_trial


@pytest.mark.parametrize("kind", KINDS)
def test_site_files_are_up_to_30_percent_off(kind):
    bridges = [random_bridge(seed, kind) for seed in range(20)]
    ratios = [
        bridge.as_built.stiffness_ratio(part.id, axis)
        for bridge in bridges
        for part in bridge.site.parts
        for axis in "xy"
    ]
    errors = 1 / np.array(ratios) - 1
    assert (errors.min(), errors.max()) == pytest.approx((-0.28, 0.28), abs=0.021)
    assert 0 < sum(bridge.site.components[0].skew_deg != 0 for bridge in bridges) < 12
    assert random_bridge(3, kind) == bridges[3]


def test_a_trials_damage_is_in_its_last_record_alone():
    trial = random_trial(8)
    lost = {part: max(by_axis.values()) for part, by_axis in trial.losses.items() if any(by_axis.values())}
    assert len(lost) == 2
    assert lost == pytest.approx({damage.part: damage.share for damage in trial.damage})
    assert not any(np.ptp(truth.stiffness_ratio) for one in trial.recordings[:-1] for truth in one.truth.values())


@pytest.mark.parametrize(("sensor", "noise_m_s2"), [("quartz", 3.5e-5), ("mems", 1.7e-3)])
def test_a_trials_sensors_have_their_grades_noise(sensor, noise_m_s2):
    first = random_trial(5, sensor=sensor).recordings[0]
    noise = (first.measured_m_s2["deck-a"] - first.exact_m_s2["deck-a"])[:, :1000]
    assert noise.std(axis=1) == pytest.approx(noise_m_s2, rel=0.1)
