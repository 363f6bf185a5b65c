"""A broken sensor is not a broken bridge. Each fault is a function that spoils one node's (axis, time) samples."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from spanwatch.history.derivation import derive
from spanwatch.history.entries import EventEntry
from spanwatch_sim.happenings import Damage, Earthquake
from spanwatch_sim.recording import simulate
from tests.support.estimation import DECK, PIER
from tests.support.measuring import measured
from tests.support.stored import SITE

DICE = np.random.default_rng(0)


def absent(node):
    node[:] = np.nan


def dead(node):
    node[:] = 0.02


def stuck(node):
    node[:, 2100:] = node[:, 2100:2101]


def clipped(node):
    node.clip(-np.abs(node).max() / 2, np.abs(node).max() / 2, out=node)


def loose(node):
    node[:, 2100:] = DICE.normal(0, 0.3, node[:, 2100:].shape)


def spiking(node):
    node[:, 30::60] += 40


def flipped(node):
    node[:2] *= -1


def turned(node):
    node[:2] = node[[1, 0]] * [[1], [-1]]


def in_g(node):
    node /= 9.80665


def in_gal(node):
    node *= 100


def silent_for_22_s(node):
    node[:, 1600:3800] = np.nan


FAULTS = {
    absent: "no samples",
    dead: "repeats one value",
    stuck: "repeats one value",
    clipped: "clips",
    loose: "loose",
    spiking: "spikes",
    flipped: "opposite way",
    turned: "swapped",
    in_g: "too low",
    in_gal: "too high",
    silent_for_22_s: "lost",
}


@pytest.mark.parametrize("spoil", FAULTS)
@pytest.mark.parametrize(
    ("component", "node_id"), [(PIER, "top"), (DECK, "far"), (DECK, "cap")], ids=["pier", "span", "support"]
)
def test_a_fault_is_named_with_its_node_and_gives_unknown(bridge, component, node_id, spoil):
    shaken = bridge(component)
    spoil(shaken.nodes[node_id])
    event = shaken.assess()
    assert FAULTS[spoil] in event.nodes[node_id].fault
    assert {name for name in shaken.site.components[0].node_ids if event.nodes[name].fault} == {node_id}
    for part in event.parts.values():
        assert (part.verdict, part.cause) == ("unknown", "sensor")
        assert node_id in part.reason


def test_a_sensor_that_feels_some_other_motion_is_not_read_as_stiffness(bridge):
    shaken = bridge(PIER)
    shaken.nodes["top"][:] = bridge(PIER | {"frequency_hz": 1.5}, seed=1).nodes["top"]
    pier = shaken.assess().parts["pier"]
    assert pier.verdict == "unknown"
    assert "top" in pier.reason


def test_a_sensor_that_lies_beside_the_bridge_is_not_put_down_to_weak_shaking(bridge):
    shaken = bridge(PIER)
    shaken.nodes["top"][:] = DICE.normal(0, 1e-3, shaken.nodes["top"].shape)
    pier = shaken.assess().parts["pier"]
    assert (pier.verdict, pier.cause) == ("unknown", "sensor")
    assert "top" in pier.reason


def test_a_ground_node_that_slides_in_the_strongest_shaking_is_faulty(bridge):
    shaken = bridge(PIER)
    base = shaken.nodes["base"]
    held = base.clip(-0.4, 0.4)
    base[:] = held + np.abs(base - held) * DICE.standard_normal(base.shape)
    assert "node base rattles" in shaken.assess().parts["pier"].reason


@pytest.mark.parametrize("error", [0.03, -0.02])
def test_a_wrong_rate_that_the_timestamps_hide_is_found_from_the_shaking(bridge, error):
    shaken = bridge(PIER)
    times = np.arange(shaken.nodes["top"].shape[1])
    true_times = times + error * np.maximum(times - 1000, 0)
    shaken.nodes["top"][:] = CubicSpline(times, shaken.nodes["top"], axis=1)(true_times.clip(max=times[-1]))
    pier = shaken.assess().parts["pier"]
    assert pier.cause == "sensor"
    assert "top" in pier.reason
    assert f"samples about {abs(error):.1%}" in pier.reason


def test_a_node_that_falls_silent_in_the_shaking_leaves_the_rest_unknown(bridge):
    shaken = bridge(PIER, damage=[Damage(part="pier", at_s=24, share=0.3)])
    shaken.nodes["top"][:, 2300:] = np.nan
    pier = shaken.assess().parts["pier"]
    assert pier.verdict == "unknown"
    assert "top" in pier.reason


def test_a_fault_known_beforehand_counts_and_spares_the_other_components(bridge):
    event = bridge(PIER, PIER | {"id": "other", "top": "far"}).assess(node_faults={"far": "is tilted by 20 degrees"})
    assert event.parts["pier"].verdict == "unchanged"
    assert event.parts["other"].reason == "node far is tilted by 20 degrees"


@pytest.mark.parametrize("share", [0, 0.3])
@pytest.mark.parametrize("skew_s", [0.02, -0.06])
def test_spikes_gaps_and_clock_offsets_are_corrected_and_reported(bridge, skew_s, share):
    damage = [Damage(part="pier", at_s=21, share=share)] if share else []
    shaken = bridge(PIER, skew_s={"top": skew_s}, damage=damage)
    shaken.nodes["top"][1, [1900, 2900]] += 30
    shaken.nodes["base"][:, 2300:2350] = np.nan
    event = shaken.assess()
    assert event.verdict == ("loss" if share else "unchanged")
    assert event.parts["pier"].stiffness_ratio.after == pytest.approx(1 - share, rel=0.01)
    assert event.nodes["top"].skew_s == pytest.approx(skew_s, abs=0.002)
    assert "spikes removed" in event.nodes["top"].repairs[0]
    assert event.nodes["base"].completeness < 1


def test_a_deck_is_measured_though_every_node_loses_a_packet_in_twenty(bridge):
    shaken = bridge(DECK, damage=[Damage(part="east", at_s=21, share=0.3)])
    dice = np.random.default_rng(1)
    for node in shaken.nodes.values():
        node[:, np.repeat(dice.random(node.shape[1]) < 0.05, 25)[: node.shape[1]]] = np.nan
    assert [part.verdict for part in shaken.assess().parts.values()] == ["unchanged", "loss"]


@pytest.mark.parametrize("skew_s", [0.15, -0.5, 3])
def test_a_clock_that_is_far_off_is_found_from_the_shaking(bridge, skew_s):
    event = bridge(PIER, skew_s={"top": skew_s}).assess()
    assert event.nodes["top"].skew_s == pytest.approx(skew_s, abs=0.002)
    assert event.parts["pier"].stiffness_ratio.after == pytest.approx(1, abs=0.01)


def _with_footing_absent(until_s, pga_m_s2):
    recording = simulate(SITE, [Earthquake(at_s=16, pga_m_s2=pga_m_s2)], duration_s=75, seed=1)
    recording.measured_m_s2["footing"][:, : until_s * 100] = np.nan
    return derive([EventEntry(SITE, measured(SITE, recording))])


@pytest.mark.parametrize("until_s", [30, 40])
def test_a_ground_node_that_missed_the_shaking_leaves_the_pga_unknown_and_the_part_urgent(until_s):
    derived = _with_footing_absent(until_s, pga_m_s2=3)
    (event,), (condition,) = derived.events, derived.conditions
    assert (event.intensity.pga_m_s2, condition.cause, condition.priority.is_urgent) == (None, "sensor", True)
    assert "node footing sent nothing" in condition.reason
    assert event.nodes["footing"].completeness < 0.9


def test_a_ground_node_that_is_back_before_the_shaking_is_trusted():
    (event,) = _with_footing_absent(12, pga_m_s2=0.3).events
    assert (event.nodes["footing"].fault, event.strong) == (None, False)
