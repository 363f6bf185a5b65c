import numpy as np
import pytest

from spanwatch.models import build_network
from spanwatch.refinement.linear_fit import InstrumentedNetwork, fit_linear
from spanwatch.refinement.spectra import Spectra
from spanwatch_sim.happenings import AsBuilt, Earthquake
from spanwatch_sim.recording import simulate
from tests.support.estimation import DECK, PIER, channels_of, site_of

NOISE_M_S2 = 1e-3


def stretch_of(description, stiffness, **options):
    """Ten seconds from the middle of the shaking, so that neither end is at rest."""
    site = site_of(description)
    quake, as_built = Earthquake(at_s=1, pga_m_s2=2), AsBuilt(stiffness=stiffness)
    recording = simulate(site, [quake], as_built=as_built, noise_m_s2=NOISE_M_S2, **options)
    (component,) = site.components
    return component, channels_of(recording, component.channels)[500:1500]


def fit(component, values):
    network = build_network(component)
    nodes = np.array([component.node_ids.index(channel.node_id) for channel in component.channels])
    structure = InstrumentedNetwork(network=network, nodes=nodes, noise_power=np.full(len(nodes), NOISE_M_S2**2))
    return fit_linear(structure, Spectra.of(values, 100, (0.8, 6)), np.ones(len(network.parameter_names)))


def test_it_finds_each_bearing_group():
    found = fit(*stretch_of(DECK, {"west": 1.1, "east": 0.85}))
    assert found.parameters[:2] == pytest.approx([1.1, 0.85], rel=1e-3)
    assert found.misfit < 1e-4


def test_neither_skew_nor_calibration_passes_for_stiffness():
    component, values = stretch_of(PIER, {"pier": 1.1}, skew_s={"top": 0.013})
    found = fit(component, values * [1, 1.08])
    assert found.parameters[0] == pytest.approx(1.1, rel=5e-4)
    assert found.delays_s == pytest.approx([0.013], abs=2e-4)


@pytest.mark.parametrize("channel", [0, 1], ids=["input", "output"])
def test_gaps_are_left_out_rather_than_filled(channel):
    component, values = stretch_of(PIER, {"pier": 1.1})
    values[200:300, channel] = values[600:625, channel] = np.nan
    assert fit(component, values).parameters[0] == pytest.approx(1.1, rel=1e-3)


def test_a_stretch_too_short_to_check_the_fit_gives_none():
    component, values = stretch_of(PIER, {"pier": 1.1})
    assert fit(component, values[:100]) is None
