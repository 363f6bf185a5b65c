"""The simulator states the same structures in displacements, and integrates them ten times as finely."""

import numpy as np
import pytest

from spanwatch.models import build_model, build_network
from spanwatch.models.integration import respond
from spanwatch_sim.happenings import AsBuilt, Earthquake
from spanwatch_sim.recording import simulate
from tests.support.estimation import BOUC_WEN, CHAIN, DECK, PIER, channels_of, site_of


def component_of(description):
    return site_of(description).components[0]


@pytest.mark.parametrize(
    "description", [PIER, CHAIN, BOUC_WEN, PIER | {"frequency_hz": 12}, PIER | {"model": "degrading"}], ids=str
)
def test_a_model_responds_as_the_simulated_structure_does(description):
    site = site_of(description)
    (component,) = site.components
    pga_m_s2 = 0.2 if description["model"] == "degrading" else 3  # below yield, where the two laws are one
    recording = simulate(site, [Earthquake(at_s=1, pga_m_s2=pga_m_s2)], as_built=AsBuilt(), noise_m_s2=0, duration_s=20)
    model, truth = build_model(component), channels_of(recording, component.outputs)
    response = respond(model, np.ones((1, model.parameter_count, 1)), channels_of(recording, component.inputs), 100)
    assert np.linalg.norm(response[:, :, 0] - truth) < 0.02 * np.linalg.norm(truth)


def test_a_symmetric_deck_has_the_textbook_modes():
    bearings = [group | {"stiffness_n_per_m": 5e6} for group in DECK["bearings"]]
    sliding_hz = np.sqrt(4 * 5e6 / 1.8e5) / (2 * np.pi)
    turning_hz = np.sqrt(4 * 5e6 * (15**2 + 2**2) / 1.4e7) / (2 * np.pi)
    model = build_model(component_of(DECK | {"bearings": bearings}))
    assert model.natural_frequencies_hz == pytest.approx([sliding_hz, sliding_hz, turning_hz])


def test_a_deck_rides_on_supports_that_move_slowly_together():
    network = build_network(component_of(DECK))
    transfer = network.transfer(np.array([1e-4]), np.ones(4))[0]
    assert transfer @ [0, 1, 0, 1] == pytest.approx([0, 1, 0, 1], abs=1e-6)


def test_a_uniform_chain_has_the_textbook_modes_and_rayleigh_damping():
    levels = [{"id": f"s{i}", "mass_kg": 2, "stiffness_n_per_m": 50} for i in range(5)]
    levels[-1]["node"] = "top"
    frequencies_hz, damping = build_network(component_of(CHAIN | {"levels": levels, "damping_ratio": 0.03})).modes()
    assert frequencies_hz == pytest.approx(5 * np.sin((2 * np.arange(5) + 1) * np.pi / 22) / np.pi)
    assert damping[:2] == pytest.approx(0.03)


def test_a_degrading_pier_is_softer_after_a_large_swing():
    model = build_model(component_of(PIER | {"model": "degrading"}))

    def ringing_hz(kick_m_s2):
        ground = np.zeros((3000, 1))
        ground[10:30] = kick_m_s2
        late = respond(model, np.ones((1, 5, 1)), ground, 100)[200:1200, 0, 0]
        return np.abs(np.fft.rfft(late - late.mean(), 10_000)).argmax() / 100

    assert ringing_hz(0.1) == pytest.approx(2, abs=0.02)
    assert ringing_hz(8) < 1.5
