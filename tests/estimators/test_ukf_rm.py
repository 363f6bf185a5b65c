from dataclasses import replace

import numpy as np
import pytest
from filterpy.kalman import KalmanFilter
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.peers import NumpyGirder, NumpyNetwork, run_filterpy
from spanwatch.estimators.base import Problem, Track
from spanwatch.estimators.ukf_rm import Noise, UkfRm
from spanwatch.models import build_model, build_network
from spanwatch.models.girder.assembly import girder_frame
from spanwatch.models.girder.reduced import ReducedGirder
from spanwatch_sim.happenings import AsBuilt, Earthquake
from spanwatch_sim.recording import simulate
from tests.simulator.girders import isolated
from tests.support.estimation import BOUC_WEN, CHAIN, DECK, PIER, channels_of, site_of


def shaken(description, stiffness=1.2, pga_m_s2=2):
    site = site_of(description)
    as_built = AsBuilt(stiffness={part.id: stiffness for part in site.parts})
    recording = simulate(
        site, [Earthquake(at_s=0, pga_m_s2=pga_m_s2)], as_built=as_built, noise_share=0.02, duration_s=12
    )
    (component,) = site.components
    return component, channels_of(recording, component.inputs), channels_of(recording, component.outputs)


def filter_for(component, noise=None):
    model = build_model(component)
    return UkfRm(Problem(model=model, rate_hz=100, start=np.ones(model.parameter_count)), noise)


def always(samples):
    return np.ones(len(samples), dtype=bool)


def test_with_known_parameters_it_is_the_kalman_filter():
    component, inputs, outputs = shaken(CHAIN, stiffness=1)
    known = replace(Noise(), stiffness_deviation=1e-12, other_deviation=1e-12, stiffness_step=0, other_step=0)
    noise = replace(known, process_gain=0, measurement_gain=0, state_step_m_s2=1e-3)
    track = filter_for(component, noise).update(inputs, outputs, always(inputs))

    network = build_network(component)
    start, process, _ = (variances[:4] for variances in noise.variances(network.model))

    def step(state, recent):
        return NumpyNetwork(network).step(np.concatenate([state, np.zeros(5)]), recent, 0.01)[:4]

    kalman = KalmanFilter(dim_x=4, dim_z=len(network.sensing))
    kalman.F = np.column_stack([step(unit, np.zeros((4, 1))) for unit in np.eye(4)])
    kalman.x, kalman.P, kalman.Q = np.zeros(4), np.diag(start), kalman.F @ np.diag(process) @ kalman.F.T
    kalman.H, kalman.R = network.sensing @ np.eye(2, 4), kalman.R * noise.output_deviation_m_s2**2
    padded = np.vstack([np.zeros((3, 1)), inputs])
    for t, observed in enumerate(outputs):
        kalman.predict(u=step(np.zeros(4), padded[t : t + 4]), B=np.eye(4))
        kalman.update(observed)
        assert track.states[t] == pytest.approx(kalman.x, rel=1e-7, abs=1e-9)


@pytest.mark.parametrize("description", [PIER, DECK], ids=["pier", "deck"])
def test_with_unknown_parameters_it_agrees_with_filterpy(description):
    component, inputs, outputs = shaken(description)
    inputs, outputs = inputs[:400], outputs[:400]
    ours = filter_for(component).update(inputs, outputs, always(inputs))
    theirs = run_filterpy(NumpyNetwork(build_network(component)), Noise(), inputs, outputs, 100)
    assert np.log(ours.parameters) == pytest.approx(theirs, abs=1e-6)


def test_on_a_girder_it_agrees_with_filterpy():
    site = isolated()
    *_, frame = girder_frame(site.components[0]).independent_frames()
    girder = ReducedGirder(frame=frame, reference=np.ones(len(frame.parameters)), highest_hz=12)
    recording = simulate(site, [Earthquake(at_s=0, pga_m_s2=0.5)], noise_share=0.02, duration_s=12)
    inputs, outputs = (channels_of(recording, channels)[:200] for channels in (frame.inputs, frame.outputs))
    problem = Problem(model=girder.model, rate_hz=100, start=np.ones(girder.model.parameter_count))
    ours = UkfRm(problem).update(inputs, outputs, always(inputs))
    theirs = run_filterpy(NumpyGirder(girder, 100), Noise(), inputs, outputs, 100)
    assert np.log(ours.parameters) == pytest.approx(theirs, abs=1e-6)


@pytest.mark.parametrize("stiffness", [0.4, 1.2, 3])
def test_it_finds_the_stiffness_from_a_poor_guess(stiffness):
    component, inputs, outputs = shaken(PIER, stiffness)
    track = filter_for(component).update(inputs, outputs, always(inputs))
    assert np.median(track.parameters[600:1000, 0]) == pytest.approx(stiffness, rel=0.01)


@given(st.lists(st.integers(1, 1199), max_size=8, unique=True))
def test_the_track_does_not_depend_on_the_blocks(cuts):
    component, inputs, outputs = shaken(PIER)
    whole = filter_for(component).update(inputs, outputs, always(inputs))
    estimator = filter_for(component)
    pieces = zip(np.split(inputs, sorted(cuts)), np.split(outputs, sorted(cuts)), strict=True)
    joined = Track.join([estimator.update(u, y, always(u)) for u, y in pieces])
    assert np.array_equal(joined.parameters, whole.parameters)


def test_parameters_are_held_without_excitation_and_through_a_gap():
    component, inputs, outputs = shaken(PIER)
    outputs[700:800] = np.nan
    track = filter_for(component).update(inputs, outputs, np.arange(len(inputs)) >= 200)
    assert not track.measured[:200].any()
    assert not track.measured[700:800].any()
    assert track.parameters[:200] == pytest.approx(1)
    assert np.ptp(track.parameters[699:800], axis=0) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("rubbish", [1e300, -1e150, np.inf])
def test_it_starts_again_after_a_breakdown(rubbish):
    component, inputs, outputs = shaken(PIER)
    outputs[400] = rubbish
    track = filter_for(component).update(inputs, outputs, always(inputs))
    assert np.isfinite(track.parameters).all()
    assert np.median(track.parameters[800:1100, 0]) == pytest.approx(1.2, rel=0.02)


def test_it_survives_a_measurement_variance_of_almost_nothing():
    component, inputs, outputs = shaken(PIER)
    track = filter_for(component, Noise(output_deviation_m_s2=1e-6)).update(inputs, outputs, always(inputs))
    assert np.median(track.parameters[600:1000, 0]) == pytest.approx(1.2, rel=0.02)


def test_a_loop_stays_admissible_on_noise_alone():
    component, inputs, _ = shaken(BOUC_WEN)
    noise = np.random.default_rng(0).normal(0, 3, inputs.shape)
    track = filter_for(component).update(inputs, noise, always(inputs))
    shape = component.hysteresis
    assert (track.parameters[:, 2] * shape.beta >= abs(shape.gamma) - 1e-9).all()
    assert (track.parameters[:, 3] * shape.n >= 1 - 1e-9).all()
