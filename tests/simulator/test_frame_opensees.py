"""The girder's frame against the same bridge in OpenSees."""

import math

import numpy as np
import pytest

from spanwatch_sim.happenings import Earthquake
from spanwatch_sim.recording import simulate
from tests.simulator.girders import continuous, isolated, simulated
from tests.simulator.opensees_girder import OpenSeesGirder

BRIDGES = pytest.mark.parametrize("site", [continuous(skew_deg=30), isolated()], ids=["skew continuous", "isolated"])


@BRIDGES
def test_the_modes_agree(ops, site):
    ours = simulated(site)
    theirs = OpenSeesGirder(ops, site.components[0], ours).frequencies_hz(15)
    assert ours.modes.omegas_rad_s[:15] / math.tau == pytest.approx(theirs, rel=1e-4)


@BRIDGES
def test_the_response_to_differing_support_motions_agrees(ops, site):
    recording = simulate(site, [Earthquake(at_s=0.3, pga_m_s2=4, p_lead_s=0, strong_s=3, coda_s=2)], duration_s=4)
    motion, ours = recording.exact_m_s2, simulated(site)
    assert np.abs(motion["seat-a"] - motion["seat-b"]).max() > 1
    if is_isolated := bool(site.components[0].supports[-1].loop):
        assert np.abs(recording.truth["bearings-1"].displacement_m).max() > 4 * 0.008  # it yields at 8 mm
    theirs = OpenSeesGirder(ops, site.components[0], ours).shake(motion, ours.modes.damping_ratios)
    for node, expected in theirs.items():
        errors = np.std(motion[node] - expected, axis=1) / np.std(expected, axis=1)
        assert errors.max() < 0.05, node
        assert is_isolated or errors[:2].max() < 0.01, node


@pytest.mark.parametrize("site", [continuous(), isolated()], ids=["built in", "under bearings"])
@pytest.mark.parametrize("axis", [0, 1], ids=["x", "y"])
def test_a_pier_has_the_site_files_stiffness_less_its_loss(ops, site, axis):
    (girder,) = site.components
    remaining = np.array([[0.6, 0.45] if one.id == "pier-1" else [1, 1] for one in girder.supports])
    shears_n = OpenSeesGirder(ops, girder, simulated(site), remaining).pier_shears_n(axis)
    first, second = (girder.stiffness_of(one, "xy"[axis]) for one in girder.supports if one.kind == "pier")
    assert shears_n["pier-1"] == pytest.approx(first * (0.6, 0.45)[axis], rel=0.002)
    assert shears_n["pier-2"] == pytest.approx(second, rel=0.1)  # the deck twists, and so couples it to its neighbour
