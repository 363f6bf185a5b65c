"""Sensor checks between events."""

from dataclasses import replace

import numpy as np
import pytest

from spanwatch.pipeline.health.node_health import NodeHealth
from spanwatch.results.event import NodeQuality
from spanwatch.units import G_M_S2
from tests.support.streams import as_they_arrive, bridge, packets, status_after, together

DICE = np.random.default_rng(0)


def resting(level=(0.03, -0.02, G_M_S2), noise_m_s2=0.002):
    return np.asarray(level) + noise_m_s2 * DICE.standard_normal((500, 3))


def tilted(degrees):
    return resting((G_M_S2 * np.sin(np.radians(degrees)), 0, G_M_S2 * np.cos(np.radians(degrees))))


def with_y(samples, values, at=slice(None)):
    samples[at, 1] = values
    return samples


def faults_over(windows, health=None, restarts=0):
    health = health or NodeHealth(frozenset("y"))
    faults = []
    for samples in windows:
        health.see_rest(samples, restarts)
        faults.append(health.fault)
    return faults


FAULTS = {
    "is dead": np.zeros((500, 3)),
    "repeats one value along y": with_y(resting(), 0.1),
    "is clipped along y": with_y(resting(), np.clip(DICE.normal(0, 0.5, 500), -0.3, 0.3)),
    "is tilted by 20 degrees": tilted(20),
    "is tilted by 30 degrees": tilted(30) * [1, 1, np.nan],
    "is upside down": resting((0, 0, -G_M_S2)),
    "along the site's x axis": resting((G_M_S2, 0, 0)),
    "probably in g": resting() / G_M_S2,
    "probably in cm/s2": resting() * 100,
    "declared as g": resting() * G_M_S2,
    "neither gravity nor an offset": resting((0, 0, 2 * G_M_S2)),
}


@pytest.mark.parametrize("words", FAULTS)
def test_a_fault_is_named_after_15_s_and_cleared_after_30(words):
    faults = faults_over([resting()] * 3 + [FAULTS[words]] * 3 + [resting()] * 6)
    assert [fault is not None for fault in faults] == [False] * 5 + [True] * 6 + [False]
    assert words in faults[5]


@pytest.mark.parametrize(
    "window",
    [
        lambda: resting((0.4, -0.5, 0.1)),
        lambda: resting() * [np.nan, 1, np.nan],
        lambda: resting(noise_m_s2=0),
        lambda: np.round(resting(noise_m_s2=0.0013), 2),
        lambda: np.round(resting(noise_m_s2=0.006), 2),
        lambda: with_y(resting(), 0.3 * np.sin(np.arange(500) * 1.3) * np.exp(-np.arange(500) / 20)),
        lambda: tilted(7),
    ],
    ids=["no gravity", "one axis", "no noise", "coarse", "few levels", "a lorry", "on a slope"],
)
def test_sound_nodes_are_not_blamed(window):
    assert not any(faults_over(window() for _ in range(30)))


def test_a_node_that_has_only_ever_sent_zeros_is_shown_but_stays_in_use():
    health = NodeHealth(frozenset("y"))
    for _ in range(8):
        health.see_rest(np.zeros((500, 3)), 0)
    assert (health.fault, health.resting_fault) == ("is dead: it sends only zeros", None)
    health.see_shaking(resting())
    assert health.fault is None


def test_recurring_spikes_are_shown_but_leave_the_node_in_use():
    health = NodeHealth(frozenset("y"))
    burst, stray = with_y(resting(), 1.0, slice(50, None, 50)), with_y(resting(), 1.0, 77)
    assert not any(faults_over([burst] + [resting()] * 20, health))
    assert faults_over([stray] * 12, health)[-1] == "gives spikes at rest"
    assert health.resting_fault is None
    assert faults_over([resting()] * 40, health)[-1] is None


def test_an_axis_that_nothing_uses_may_stick():
    assert not any(faults_over([resting()] * 3 + [FAULTS["repeats one value along y"]] * 9, NodeHealth(frozenset("x"))))


def test_a_borderline_fault_does_not_flap():
    faults = faults_over(tilted(degrees) for degrees in [11] * 3 + [9] * 8 + [11, 5, 5, 12] * 5)
    assert set(faults[2:]) == {"is tilted by 11 degrees"}


def test_a_flat_channel_that_follows_the_shaking_was_only_quiet():
    health = NodeHealth(frozenset("y"))
    assert faults_over([resting()] * 3 + [resting(noise_m_s2=0)] * 3, health)[-1]
    health.see_shaking(resting(noise_m_s2=1))
    assert health.fault is None


def test_a_fault_found_in_an_event_stands_until_the_node_is_seen_well():
    health = NodeHealth(frozenset("y"))
    loose = NodeQuality(completeness=1, fault="is loose")
    health.see_assessment(loose, was_told=False, restarts=0)
    assert faults_over([resting()] * 20, health)[-1] == "is loose"
    assert health.resting_fault is None  # so the next event judges it afresh
    health.see_assessment(NodeQuality(completeness=1), was_told=False, restarts=0)
    assert health.fault is None
    health.see_assessment(loose, was_told=False, restarts=0)
    assert faults_over([resting()], health, restarts=1) == [None]


def test_the_status_shows_the_faulty_node_alone():
    calm = together()
    cap = packets("cap", calm, 30, noise_m_s2=0.002)
    cap = [replace(block, axes_m_s2={axis: 100 * values for axis, values in block.axes_m_s2.items()}) for block in cap]
    nodes = status_after(bridge(), as_they_arrive(packets("footing", calm, 30, noise_m_s2=0.002), cap)).nodes
    assert "cm/s2" in nodes["cap"].fault
    assert nodes["footing"].fault is None
    assert nodes["footing"].tilt_deg < 0.1
    assert nodes["footing"].noise_m_s2 == pytest.approx(0.002, rel=0.15)
