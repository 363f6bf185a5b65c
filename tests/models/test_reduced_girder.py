"""A girder's reduced model against its whole frame."""

import math

import numpy as np
import pytest

from spanwatch.models.girder.assembly import girder_frame
from spanwatch.models.girder.reduced import ReducedGirder
from spanwatch.models.integration import respond
from tests.simulator.girders import continuous, isolated

RATE_HZ = 100


def worst_error(site, name, highest_hz, frequency_hz):
    """Of the steady response with that stiffness halved, against what halving it changes."""
    frame = girder_frame(site.components[0])
    reference, count = np.ones(len(frame.parameters)), frame.coordinate_count
    reduced = ReducedGirder(frame=frame, reference=reference, highest_hz=highest_hz)
    parameters = np.where(np.array(reduced.model.parameter_names) == name, 0.5, 1.0)
    ground, s = np.random.default_rng(0).normal(size=len(frame.inputs)), 1j * math.tau * frequency_hz
    waves = np.exp(s * np.arange(60 * RATE_HZ) / RATE_HZ)[:, None]

    def exact(ratios):
        dynamic = np.tensordot(s ** np.arange(3), frame.assembled(ratios), axes=1)
        return (waves * (frame.sensing @ np.linalg.solve(dynamic[:, :count], -dynamic[:, count:] @ ground))).imag

    found = respond(reduced.model, parameters[None, :, None], (waves * ground).imag, RATE_HZ)[:, :, 0]
    expected, late = exact(reduced.ratios(parameters)), slice(-10 * RATE_HZ, None)
    return np.abs(found - expected)[late].max() / np.abs(exact(reference) - expected)[late].max()


@pytest.mark.parametrize("name", ["pier-1 y", "pier-2 x", "bearings-1 y"])
def test_a_slow_response_to_a_loss_is_right_though_the_piers_modes_are_left_out(name):
    assert worst_error(isolated(), name, highest_hz=3, frequency_hz=0.1) < 0.02


@pytest.mark.parametrize("name", ["pier-1 y", "bearings-b y"])
def test_a_loss_shows_near_resonance_as_in_the_whole_frame(name):
    assert worst_error(continuous(skew_deg=25), name, highest_hz=13, frequency_hz=2) < 0.05
