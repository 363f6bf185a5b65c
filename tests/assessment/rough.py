"""Simulated structures that differ from their site files as real ones do."""

from copy import deepcopy

from tests.support.estimation import CHAIN, DECK, site_of


def with_unseen_support(bridge, component, share, *, seed, **options):
    """The structure is also shaken through a support that no sensor records, as by an abutment."""
    shaken, other = (bridge(component, seed=one, **options) for one in (seed, seed + 1000))
    for node_id, support in (("top", "base"), ("far", "cap")):
        shaken.nodes[node_id][:] += share * (other.nodes[node_id] - other.nodes[support])
    return shaken


def chain_with_wrong_masses(bridge, error, **options):
    built = deepcopy(CHAIN)
    built["levels"][0]["mass_kg"] *= 1 - error
    built["levels"][1]["mass_kg"] *= 1 + error
    shaken = bridge(built, **options)
    shaken.site = site_of(CHAIN)
    return shaken


def deck_with_wrong_geometry(bridge, **options):
    built = DECK | {"inertia_kg_m2": 1.25 * DECK["inertia_kg_m2"], "sensors": {"top": [-10.5, 1], "far": [13, -0.5]}}
    shaken = bridge(built, **options)
    shaken.site = site_of(DECK)
    return shaken
