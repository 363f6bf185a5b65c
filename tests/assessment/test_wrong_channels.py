"""Sensors that show no such structure as the site file describes give no stiffness."""

import numpy as np
import pytest
from scipy.signal import lsim

from spanwatch_sim.happenings import AsBuilt, Damage
from tests.support.estimation import CHAIN, DECK, PIER


def on_an_embankment(ground):
    """Soil that amplifies the ground's motion a little, and shares some of the bridge's frequency."""
    times, moved = np.arange(ground.shape[1]) / 100, 0.4 * ground
    for share, hz, damping in ((0.15, 2, 0.15), (0.55, 6, 0.3)):
        omega = 2 * np.pi * hz
        system = ([2 * damping * omega, omega**2], [1, 2 * damping * omega, omega**2])
        moved = moved + share * np.array([lsim(system, axis, times)[1] for axis in ground])
    return moved


def top_on_an_embankment(nodes):
    nodes["top"][:] = on_an_embankment(nodes["base"])


def top_beside_the_base(nodes):
    nodes["top"][:] = nodes["base"] + np.random.default_rng(0).normal(0, 1e-3, nodes["base"].shape)


def base_and_top_swapped(nodes):
    nodes["top"][:], nodes["base"][:] = nodes["base"].copy(), nodes["top"].copy()


def base_perpendicular(nodes):
    nodes["base"][1] = nodes["base"][0]


def top_vertical(nodes):
    nodes["top"][1] = nodes["top"][2]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "rewire", [top_on_an_embankment, top_beside_the_base, base_and_top_swapped, base_perpendicular, top_vertical]
)
def test_a_wrong_channel_gives_unknown_and_says_what_to_check(bridge, rewire, seed):
    shaken = bridge(PIER, seed=seed)
    rewire(shaken.nodes)
    for node in shaken.nodes.values():
        node[[0, 2]] = np.nan  # with these, the check of the mounting would name a swapped axis
    pier = shaken.assess().parts["pier"]
    assert (pier.verdict, pier.cause, pier.stiffness_ratio.after) == ("unknown", "no_fit", None)
    assert all(word in pier.reason for word in ("top", "base", "Check"))


@pytest.mark.parametrize("component", [DECK, CHAIN], ids=["deck", "chain"])
def test_one_sensor_of_several_that_is_on_the_ground_gives_unknown(bridge, component):
    shaken = bridge(component)
    top_on_an_embankment(shaken.nodes)
    for part in shaken.assess().parts.values():
        assert (part.verdict, part.cause) == ("unknown", "no_fit")
        assert "top" in part.reason


def test_a_poor_fit_in_strong_shaking_is_not_taken_for_a_wrong_channel(bridge):
    damage = [Damage(part="pier", at_s=19, share=0.6)]
    shaken, unseen = bridge(PIER, damage=damage), bridge(PIER, damage=damage, seed=1).nodes
    shaken.nodes["top"][:] += 1.5 * (unseen["top"] - unseen["base"])  # as from an abutment that no sensor records
    pier = shaken.assess().parts["pier"]
    assert pier.explained < 0.8
    assert pier.verdict == "loss"


@pytest.mark.parametrize("damping_ratio", [0.15, 0.3])
def test_far_more_damping_than_the_site_file_says_is_not_taken_for_a_wrong_channel(bridge, damping_ratio):
    pier = bridge(PIER, as_built=AsBuilt(damping_ratio={"pier": damping_ratio})).assess().parts["pier"]
    assert pier.verdict == "unchanged"
