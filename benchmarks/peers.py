"""Other libraries' unscented filters, set up as UKF-RM on one of our models so that they can be compared with ours."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from filterpy.kalman import MerweScaledSigmaPoints, UnscentedKalmanFilter

from spanwatch.arrays import Array
from spanwatch.estimators.ukf_rm import Noise
from spanwatch.estimators.unscented import BETA, SPREAD
from spanwatch.models.network import Network

_MID_STEP = np.array([1, -5, 15, 5]) / 16  # the cubic through the latest four samples


def step_in_numpy(network: Network, points: Array, recent_inputs: Array, step_s: float) -> Array:
    """One Runge-Kutta step of one sigma point, or of a row of them, as a user of these libraries would write it."""
    masses, parts = network.mass_count, len(network.part_ids)
    shares, shape = network.matrices.reshape(len(network.matrices), -1), (*points.shape[:-1], masses, -1)
    ratios = np.exp(points[..., 2 * masses :])
    forces = np.concatenate(
        [(ratios[..., parts:] @ shares[parts:]).reshape(shape), (ratios[..., :parts] @ shares[:parts]).reshape(shape)],
        axis=-2,
    )
    own, driven = forces[..., :masses], forces[..., masses:]

    def rates(state: Array, ground: Array) -> Array:
        slope = -(own @ state[..., :masses, None])[..., 0] - driven @ ground
        slope[..., :masses] += state[..., masses:]
        return slope

    state, middle = points[..., : 2 * masses], _MID_STEP @ recent_inputs
    k1 = rates(state, recent_inputs[2])
    k2 = rates(state + step_s / 2 * k1, middle)
    k3 = rates(state + step_s / 2 * k2, middle)
    k4 = rates(state + step_s * k3, recent_inputs[3])
    return np.concatenate([state + step_s / 6 * (k1 + 2 * k2 + 2 * k3 + k4), points[..., 2 * masses :]], axis=-1)


def run_filterpy(network: Network, noise: Noise, inputs: Array, outputs: Array, rate_hz: float) -> Array:
    """The log-parameters after each sample."""
    n, masses = network.model.state_count + network.model.parameter_count, network.mass_count
    ukf = UnscentedKalmanFilter(
        dim_x=n,
        dim_z=outputs.shape[1],
        dt=1 / rate_hz,
        fx=lambda point, dt, recent: step_in_numpy(network, point, recent, dt),
        hx=lambda point: network.sensing @ point[:masses],
        points=MerweScaledSigmaPoints(n, alpha=SPREAD / math.sqrt(n), beta=BETA, kappa=0),
    )
    return _adapt(ukf, lambda recent: ukf.predict(recent=recent), network, noise, inputs, outputs)


def run_classic_controlling(network: Network, noise: Noise, inputs: Array, outputs: Array, rate_hz: float) -> Array:
    """The same from that library, which steps all its sigma points in one call."""
    from classic_controlling import UKF  # only `make bench` installs it

    n, masses = network.model.state_count + network.model.parameter_count, network.mass_count

    def observe(points: Array) -> Array:
        return points[:, :masses] @ network.sensing.T

    ukf = UKF(n, outputs.shape[1], 1 / rate_hz, None, observe, alpha=SPREAD / math.sqrt(n), beta=BETA)

    def predict(recent: Array) -> None:
        ukf.fx = lambda points, dt: step_in_numpy(network, points, recent, dt)
        ukf.predict()

    return _adapt(ukf, predict, network, noise, inputs, outputs)


def _adapt(
    ukf: Any, predict: Callable[[Array], None], network: Network, noise: Noise, inputs: Array, outputs: Array
) -> Array:
    """Runs a filter, with the Robbins-Monro updates of its noise added."""
    start, process, least = noise.variances(network.model)
    measurement, masses = np.full(outputs.shape[1], noise.output_deviation_m_s2**2), network.mass_count
    ukf.P, ukf.Q = np.diag(start), np.zeros((len(start), len(start)))
    padded = np.vstack([np.zeros((3, inputs.shape[1])), inputs])
    track = []
    for t, observed in enumerate(outputs):
        ukf.P = ukf.P + np.diag(process)  # as in ours, the noise enters at the start of the step
        predict(padded[t : t + 4])
        prior, ukf.R = ukf.x.copy(), np.diag(measurement)
        ukf.update(observed)
        process = np.maximum(process + noise.process_gain * ((ukf.x - prior) ** 2 - process), least)
        measurement += noise.measurement_gain * ((observed - network.sensing @ prior[:masses]) ** 2 - measurement)
        track.append(ukf.x[2 * masses :].copy())
    return np.array(track)
