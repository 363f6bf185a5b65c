"""Structures that the site file describes only roughly still get verdicts, and no false loss."""

import numpy as np
import pytest

from spanwatch_sim.happenings import AsBuilt, Damage
from tests.assessment.rough import chain_with_wrong_masses
from tests.support.estimation import CHAIN, DECK, PIER


@pytest.mark.parametrize("share", [0, 0.3])
def test_bearings_that_are_stiffer_along_than_across_are_read_as_their_mean(bridge, share):
    damage = [Damage(part="east", at_s=21, share=share)] if share else []
    shaken = bridge(DECK, damage=damage, as_built=AsBuilt(stiffness={"west": 1 / 1.3, "east": 1 / 1.3}))
    stiffer = bridge(DECK, damage=damage, as_built=AsBuilt(stiffness={"west": 1.3, "east": 1.3}))
    for node_id in DECK["sensors"]:
        shaken.nodes[node_id][0] = stiffer.nodes[node_id][0]
    parts = shaken.assess().parts.values()
    assert [part.verdict for part in parts] == ["unchanged", "loss" if share else "unchanged"]
    assert [part.stiffness_ratio.after for part in parts] == pytest.approx([1, 1 - share], rel=0.02)


def test_a_loss_along_the_bridge_alone_is_a_loss(bridge):
    shaken = bridge(DECK)
    damaged = bridge(DECK, damage=[Damage(part=part, at_s=21, share=0.4) for part in ("west", "east")])
    for node_id in DECK["sensors"]:
        shaken.nodes[node_id][0] = damaged.nodes[node_id][0]
    assert [part.verdict for part in shaken.assess().parts.values()] == ["loss", "loss"]


@pytest.mark.parametrize("seed", [0, 2])
@pytest.mark.parametrize(("error", "verdicts"), [(0.07, {"unchanged"}), (0.2, {"unchanged", "unknown"})])
def test_wrong_masses_in_a_chain_raise_no_alarm(bridge, error, verdicts, seed):
    earlier = []
    for pga_m_s2 in (0.3, 3):
        shaken = chain_with_wrong_masses(bridge, error, pga_m_s2=pga_m_s2, seed=seed + int(pga_m_s2))
        event = shaken.assess(earlier)
        earlier.append(shaken)
    assert {part.verdict for part in event.parts.values()} <= verdicts


@pytest.mark.parametrize(("fallen", "neighbour"), [("lower", "upper"), ("upper", "lower")])
def test_the_neighbour_of_a_part_that_nearly_fails_is_unchanged(bridge, fallen, neighbour):
    parts = bridge(CHAIN, pga_m_s2=3, damage=[Damage(part=fallen, at_s=21, share=0.85)], seed=7).assess().parts
    assert (parts[fallen].verdict, parts[neighbour].verdict) == ("loss", "unchanged")


def test_a_span_that_rings_on_after_the_ground_stops_is_not_a_collapsed_pier(bridge):
    shaken = bridge(PIER | {"frequency_hz": 6}, noise_m_s2=1e-3)
    stopped, dice = 3000, np.random.default_rng(0)
    for node in shaken.nodes.values():
        node[:, stopped:] = dice.normal(0, 1e-3, node[:, stopped:].shape)
    times_s = np.arange(shaken.nodes["top"].shape[1] - stopped) / 100
    shaken.nodes["top"][1, stopped:] += 0.2 * np.exp(-0.3 * times_s) * np.sin(2 * np.pi * 1.5 * times_s)
    pier = shaken.assess().parts["pier"]
    assert pier.verdict == "unknown"
    assert "once the ground had stopped" in pier.reason
