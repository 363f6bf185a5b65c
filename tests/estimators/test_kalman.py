"""The filters for states, against filterpy's Kalman filter and against each other."""

import numpy as np
from filterpy.kalman import KalmanFilter
from scipy.linalg import expm

from spanwatch.estimators.importance import sample_importance
from spanwatch.estimators.kalman import filter_states
from spanwatch.estimators.particle import filter_conditionally
from spanwatch.estimators.recorded import Samples, Variances
from spanwatch.models.relative import relative_model
from spanwatch.models.springs import Nonlinearity, nonlinear_spring_model
from tests.support.estimation import PIER, site_of

MODEL = relative_model(site_of(PIER).components[0])
OMEGA = 4 * np.pi
TIME_S = np.arange(400)[:, None] / 100
OUTPUTS = np.exp(-0.04 * OMEGA * TIME_S) * np.sin(OMEGA * TIME_S) + np.random.default_rng(0).normal(0, 0.3, (400, 1))
SAMPLES = Samples.of(np.zeros((400, 1)), OUTPUTS)
VARIANCES = Variances.of(MODEL, 100, 0.3)


def kalman():
    return filter_states(MODEL, np.ones((1, 2)), SAMPLES, 100, VARIANCES)


def test_the_linear_filter_agrees_with_filterpy():
    reference = KalmanFilter(2, 1)
    reference.H = np.array([[-(OMEGA**2), -0.08 * OMEGA]])
    reference.F = expm(np.vstack([[0, 1], reference.H]) / 100)
    reference.Q = reference.F @ np.diag(VARIANCES.process[:2]) @ reference.F.T
    reference.P, reference.R = np.diag(VARIANCES.start[:2]), np.diag(VARIANCES.output)
    means, covariances, priors, _ = reference.batch_filter(OUTPUTS)
    states = kalman()
    np.testing.assert_allclose(states.predictions, (reference.H @ priors)[:, 0], atol=1e-4)
    np.testing.assert_allclose(states.means / MODEL.state_scales, means[:, :, 0] / MODEL.state_scales, atol=1e-4)
    np.testing.assert_allclose(states.deviations**2, covariances.diagonal(axis1=1, axis2=2), rtol=1e-4)


def test_with_nothing_nonlinear_the_particle_filter_is_the_kalman_filter():
    track = filter_conditionally(MODEL, SAMPLES, 100, np.ones((10, 2)), VARIANCES, np.random.default_rng(0))
    np.testing.assert_allclose(track.states, kalman().means, atol=1e-12)


def test_importance_sampling_nears_the_kalman_filter_with_many_particles():
    track = sample_importance(MODEL, SAMPLES, 100, np.ones((3000, 2)), VARIANCES, np.random.default_rng(0))
    exact = kalman()
    assert np.sqrt(np.mean(((track.states - exact.means) / exact.deviations)[100:] ** 2)) < 0.15


def test_on_a_duffing_spring_few_conditioned_particles_agree_with_many_plain_ones():
    duffing = nonlinear_spring_model(
        masses_kg=[1], stiffnesses_n_per_m=[OMEGA**2], dampings_n_s_per_m=[1], lowest=Nonlinearity(cubic_n_per_m3=5e5)
    )
    variances, random = Variances.of(duffing, 100, 0.3), np.random.default_rng(0)
    few = filter_conditionally(duffing, SAMPLES, 100, np.ones((30, 6)), variances, random).states[100:]
    many = sample_importance(duffing, SAMPLES, 100, np.ones((3000, 6)), variances, random).states[100:]
    assert ((few - many).std(axis=0) < 0.05 * many.std(axis=0)).all()
