"""Modes become each part's stiffness through every model. The true modes come from matrices written out here, or
from the simulator's three-dimensional frame.
"""

import math

import numpy as np
import pytest
from scipy import linalg

from benchmarks.girder_bridges import KINDS
from benchmarks.modal_histories import true_girder, windows
from spanwatch.history.derivation import derive
from spanwatch.site import Site
from spanwatch_sim.climate import Climate, Weather
from tests.support.ambient_history import WatchedSite, mode


def site_of(*components, nodes):
    nodes = [{"id": "west", "role": "ground"}, {"id": "east", "role": "ground"}, *({"id": one} for one in nodes)]
    return Site.model_validate({"id": "bridge", "nodes": nodes, "components": components})


def modes_of(stiffness, mass, sensing):
    squares, vectors = linalg.eigh(stiffness, mass)
    return [
        mode(math.sqrt(square) / math.tau, sensing @ vector) for square, vector in zip(squares, vectors.T, strict=True)
    ]


def two_masses(lower=1.0, upper=1.0):
    low, high = 5e7 * lower, 2e7 * upper
    return modes_of([[low + high, -high], [-high, high]], np.diag([1e5, 3e5]), np.eye(2))


def rigid_span(lower=1.0, upper=1.0):
    """Its coordinates are x, y and yaw."""
    stiffness = np.zeros((3, 3))
    for x, spring in ((-15, 6e6 * lower), (15, 6e6 * upper)):
        for row in ([1, 0, -3], [1, 0, 3], [0, 1, x], [0, 1, x]):
            stiffness += spring * np.outer(row, row) * (1.3 if row[0] else 1.0)
    return modes_of(stiffness, np.diag([3e5, 3e5, 2.5e7]), np.array([[1, 0, 0], [0, 1, -14], [1, 0, 0], [0, 1, 14]]))


LOWER = {"id": "lower", "mass_kg": 1.2e5, "stiffness_n_per_m": 4e7}
UPPER = {"id": "upper", "mass_kg": 2.7e5, "stiffness_n_per_m": 2.4e7}
ON_Y = {"axis": "y", "base": "west"}
CHAIN = {"id": "chain", "model": "chain", "levels": [LOWER | {"node": "a"}, UPPER | {"node": "b"}]} | ON_Y
STACK = LOWER | ON_Y | {"model": "pier", "top": "a"}, UPPER | ON_Y | {"model": "degrading", "base": "a", "top": "b"}
DECK = {
    "id": "deck",
    "model": "deck",
    "mass_kg": 3e5,
    "inertia_kg_m2": 2.2e7,
    "sensors": {"a": [-14, 0], "b": [14, 0]},
} | {
    "bearings": [
        {"id": part_id, "support": support, "positions_m": [[x, -3], [x, 3]], "stiffness_n_per_m": 5e6}
        for part_id, support, x in (("lower", "west", -15), ("upper", "east", 15))
    ]
}


@pytest.mark.parametrize("damaged", ["lower", "upper"])
@pytest.mark.parametrize(
    ("components", "true_modes"),
    [((CHAIN,), two_masses), (STACK, two_masses), ((DECK,), rigid_span)],
    ids=["chain", "stack", "deck"],
)
def test_the_damaged_part_is_named_with_its_loss(components, true_modes, damaged):
    site = WatchedSite(*[true_modes()] * 3, site=site_of(*components, nodes="ab"))
    site.watch(*[true_modes(**{damaged: 0.6})] * 2)
    conditions = site.state.conditions
    assert {part_id for part_id, one in conditions.items() if one.priority.is_urgent} == {damaged}
    assert conditions[damaged].change == pytest.approx(-0.4, abs=0.05)


@pytest.mark.parametrize(
    ("seed", "part_id"), [(0, "bearings-1a"), (1, "pier-2"), (2, "abutment-a"), (3, "pier-1")], ids=KINDS
)
def test_each_kind_of_girder_has_its_loss_named(seed, part_id):
    bridge, weather, rng = (
        true_girder(seed, KINDS[seed]),
        Weather(Climate(mean_c=20), seed),
        np.random.default_rng(seed),
    )
    starts_s = 1.8e9 + 600 * np.arange(12)
    before = derive(windows(bridge, weather, starts_s[:8], rng))
    assert not any(one.priority.is_urgent for one in before.conditions)
    after = derive(windows(bridge, weather, starts_s[8:], rng, losses={part_id: 0.4}), before.state).state.conditions
    assert {one.part for one in after.values() if one.verdict == "loss"} == {part_id}
    assert after[part_id].change == pytest.approx(-0.4, abs=0.1)


def test_two_stray_windows_raise_no_alarm_on_a_girder():
    bridge, weather, rng = true_girder(1, KINDS[1]), Weather(Climate(mean_c=20), 1), np.random.default_rng(1)
    starts_s, state, conditions = 1.8e9 + 600 * np.arange(13), None, []
    for span, losses in ((slice(8), {}), (slice(8, 10), {"pier-2": 0.4}), (slice(10, 13), {})):
        derived = derive(windows(bridge, weather, starts_s[span], rng, losses=losses), state)
        state, conditions = derived.state, conditions + derived.conditions
    assert "unconfirmed" in {one.cause for one in conditions}
    assert not any(one.priority.is_urgent for one in conditions)


@pytest.mark.parametrize(
    ("seed", "part_id"),
    [(2006, "pier-1"), (2002, "pier-2"), (2015, "pier-5")],
    ids=["its mode is not the model's", "its neighbour explains the modes too", "only its rough direction shows it"],
)
def test_a_serious_loss_that_the_model_cannot_place_is_not_called_unchanged_in_its_first_hour(seed, part_id):
    bridge, rng = true_girder(seed, KINDS[seed % len(KINDS)]), np.random.default_rng(seed)
    weather, starts_s = Weather(Climate(mean_c=20), seed), 1.8e9 + 600 * np.arange(26)
    before = derive(windows(bridge, weather, starts_s[:20], rng))
    assert before.state.conditions[part_id].verdict == "unchanged"
    assert not any(one.priority.is_urgent for one in before.conditions)
    after = derive(windows(bridge, weather, starts_s[20:], rng, losses={part_id: 0.4}), before.state)
    assert "unchanged" not in [one.verdict for one in after.conditions if one.part == part_id][3:]
