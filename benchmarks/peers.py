"""Other libraries' unscented filters, set up on one of our models so that they can be compared with ours."""

import math

import numpy as np
from filterpy.kalman import MerweScaledSigmaPoints, UnscentedKalmanFilter

from spanwatch.arrays import Array
from spanwatch.estimators.ukf_rm import Noise
from spanwatch.estimators.unscented import BETA, SPREAD
from spanwatch.models.network import Network

_MID_STEP = np.array([1, -5, 15, 5]) / 16  # the cubic through the latest four samples


def start_variances(network: Network, noise: Noise) -> tuple[Array, Array]:
    """The diagonals of P0 and Q0."""
    model = network.model

    def diagonal(state: float, stiffness: float, other: float) -> Array:
        others = model.parameter_count - model.part_count
        return np.concatenate([state * model.state_scales, [stiffness] * model.part_count, [other] * others]) ** 2

    return (
        diagonal(noise.state_deviation_m_s2, noise.stiffness_deviation, noise.other_deviation),
        diagonal(noise.state_step_m_s2, noise.stiffness_step, noise.other_step),
    )


def step_in_numpy(network: Network, point: Array, recent_inputs: Array, step_s: float) -> Array:
    """One Runge-Kutta step of one sigma point, written as a user of these libraries would write it."""
    masses, parts = network.mass_count, len(network.part_ids)
    shares = network.matrices.reshape(len(network.matrices), -1)
    ratios = np.exp(point[2 * masses :])
    stiffness = (ratios[:parts] @ shares[:parts]).reshape(masses, -1)
    damping = (ratios[parts:] @ shares[parts:]).reshape(masses, -1)

    def rates(state: Array, ground: Array) -> Array:
        motion = np.concatenate([state[:masses], ground])
        return np.concatenate([state[masses:] - damping @ motion, -stiffness @ motion])

    state, middle = point[: 2 * masses], _MID_STEP @ recent_inputs
    k1 = rates(state, recent_inputs[2])
    k2 = rates(state + step_s / 2 * k1, middle)
    k3 = rates(state + step_s / 2 * k2, middle)
    k4 = rates(state + step_s * k3, recent_inputs[3])
    return np.concatenate([state + step_s / 6 * (k1 + 2 * k2 + 2 * k3 + k4), point[2 * masses :]])


def run_filterpy(network: Network, noise: Noise, inputs: Array, outputs: Array, rate_hz: float) -> Array:
    """The log-parameters after each sample, from filterpy's UKF with the Robbins-Monro updates added."""
    start, process = start_variances(network, noise)
    n, masses = len(start), network.mass_count
    least = np.zeros(n)
    least[2 * masses :] = [noise.least_stiffness_step] * len(network.part_ids) + [noise.least_other_step] * (
        n - 2 * masses - len(network.part_ids)
    )
    ukf = UnscentedKalmanFilter(
        dim_x=n,
        dim_z=outputs.shape[1],
        dt=1 / rate_hz,
        fx=lambda point, dt, recent: step_in_numpy(network, point, recent, dt),
        hx=lambda point: network.sensing @ point[:masses],
        points=MerweScaledSigmaPoints(n, alpha=SPREAD / math.sqrt(n), beta=BETA, kappa=0),
    )
    ukf.P, ukf.Q = np.diag(start), np.zeros((n, n))
    measurement = np.full(outputs.shape[1], noise.output_deviation_m_s2**2)
    padded = np.vstack([np.zeros((3, inputs.shape[1])), inputs])
    track = []
    for t, observed in enumerate(outputs):
        ukf.P += np.diag(process)  # as in ours, the noise enters at the start of the step
        ukf.predict(recent=padded[t : t + 4])
        ukf.update(observed, R=np.diag(measurement))
        process = np.maximum(process + noise.process_gain * ((ukf.K @ ukf.y) ** 2 - process), least**2)
        measurement += noise.measurement_gain * (ukf.y**2 - measurement)
        track.append(ukf.x[2 * masses :].copy())
    return np.array(track)
