"""Faulty and misplaced sensors. Each scenario takes the `bridge` fixture and a seed, and asserts the right outcome."""

import numpy as np
import pytest

from tests.assessment import test_sensors as faults
from tests.assessment import test_wrong_channels as wiring
from tests.assessment.scenarios import measured
from tests.support.estimation import PIER


def fault_is_named(spoil):
    def scenario(bridge, seed):
        shaken = bridge(PIER, seed=seed)
        spoil(shaken.nodes["top"])
        assert faults.FAULTS[spoil] in (shaken.assess().nodes["top"].fault or "")

    scenario.__name__ = f"{spoil.__name__}_node_is_named"
    return scenario


def channel_is_refused(rewire):
    def scenario(bridge, seed):
        shaken = bridge(PIER, seed=seed)
        rewire(shaken.nodes)
        for node in shaken.nodes.values():
            node[[0, 2]] = np.nan
        pier = measured(shaken)["pier"]
        assert pier.unknown
        assert pier.unknown.cause == "no_fit"

    scenario.__name__ = f"{rewire.__name__}_is_refused"
    return scenario


def coarse_sensor_is_not_faulty(bridge, seed):
    shaken = bridge(PIER, pga_m_s2=0.3, seed=seed)
    for node in shaken.nodes.values():
        node[:] = 0.02 * np.round(node / 0.02)
    assert not any(node.fault for node in shaken.assess().nodes.values())


def resampled_clipping_is_named(bridge, seed):
    shaken = bridge(PIER, seed=seed)
    top = shaken.nodes["top"]
    top.clip(-np.abs(top[1]).max() / 3, np.abs(top[1]).max() / 3, out=top)
    top += np.random.default_rng(seed).normal(0, 1e-3, top.shape)
    assert "clips" in (shaken.assess().nodes["top"].fault or "")


def sliding_ground_node_is_named(bridge, seed):
    shaken = bridge(PIER, seed=seed)
    base = shaken.nodes["base"]
    held = base.clip(-0.4, 0.4)
    base[:] = held + np.abs(base - held) * np.random.default_rng(seed).standard_normal(base.shape)
    assert "rattles" in (shaken.assess().nodes["base"].fault or "")


def wrong_rate_is_named(bridge, seed):
    shaken = bridge(PIER, seed=seed)
    times = np.arange(shaken.nodes["top"].shape[1])
    shaken.nodes["top"][:] = [
        np.interp(times + 0.03 * np.maximum(times - 1000, 0), times, axis) for axis in shaken.nodes["top"]
    ]
    assert any("samples about 3.0%" in (node.fault or "") for node in shaken.assess().nodes.values())


def clock_far_off_is_corrected(bridge, seed):
    assert bridge(PIER, skew_s={"top": 0.5}, seed=seed).assess().nodes["top"].skew_s == pytest.approx(0.5, abs=0.002)


def record_cut_in_strong_shaking_gives_no_after(bridge, seed):
    assert measured(bridge(PIER, seed=seed), until_s=23)["pier"].after is None


FAULTY_NODES = {spoil.__name__: fault_is_named(spoil) for spoil in faults.FAULTS}
WRONG_CHANNELS = {
    rewire.__name__: channel_is_refused(rewire)
    for rewire in (
        wiring.top_on_an_embankment,
        wiring.top_beside_the_base,
        wiring.base_and_top_swapped,
        wiring.base_perpendicular,
        wiring.top_vertical,
    )
}
