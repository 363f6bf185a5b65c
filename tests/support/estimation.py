"""Small simulated problems for any estimator."""

import numpy as np

from spanwatch.estimators.base import Problem
from spanwatch.estimators.registry import METHODS
from spanwatch.models.registry import build_model
from spanwatch.site.schema import Site
from spanwatch.site.tuning import Tuning

_ONE_MASS = {"id": "pier", "axis": "y", "base": "base", "top": "top", "frequency_hz": 2, "damping_ratio": 0.04}
PIER = {"model": "pier", **_ONE_MASS}
BOUC_WEN = {"model": "bouc-wen", "hysteresis": {"beta": 300, "gamma": 100, "n": 2}, **_ONE_MASS}
DEGRADING = {"model": "degrading", **_ONE_MASS}
CHAIN = {
    "id": "tower",
    "model": "chain",
    "axis": "y",
    "base": "base",
    "levels": [
        {"id": "lower", "mass_kg": 2000, "stiffness_n_per_m": 8e5, "node": "far"},
        {"id": "upper", "mass_kg": 1000, "stiffness_n_per_m": 3e5, "node": "top"},
    ],
}
DECK = {
    "id": "span",
    "model": "deck",
    "mass_kg": 1.8e5,
    "inertia_kg_m2": 1.4e7,
    "sensors": {"top": [-12, 0], "far": [12, 0]},
    "bearings": [
        {"id": "west", "support": "base", "positions_m": [[-15, 2], [-15, -2]], "stiffness_n_per_m": 6e6},
        {"id": "east", "support": "cap", "positions_m": [[15, 2], [15, -2]], "stiffness_n_per_m": 5e6},
    ],
}


def site_of(*components):
    nodes = [{"id": "base", "role": "ground"}, {"id": "top"}, {"id": "far"}, {"id": "cap"}]
    return Site(id="bridge", nodes=nodes, components=components)


def channels_of(recording, channels):
    return np.column_stack([recording.measured_m_s2[each.node_id]["xyz".index(each.axis)] for each in channels])


def estimator_for(component, method, **tuning):
    model = build_model(component)
    start = np.ones(model.parameter_count)
    problem = Problem(model=model, rate_hz=100, start=start, tuning=Tuning(**{method: tuning}), component=component)
    return METHODS[method].build(problem)
