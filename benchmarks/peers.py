"""Other libraries' unscented filters, set up as UKF-RM on one of our models so that they can be compared with ours.

Both libraries draw new sigma points before they observe, and ours observes the points that it stepped. That is the
same filter only where the outputs are linear. Elsewhere they are made to keep their points, which saves them work.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from filterpy.kalman import MerweScaledSigmaPoints, UnscentedKalmanFilter, unscented_transform

from spanwatch.arrays import Array
from spanwatch.estimators.ukf_rm import Noise
from spanwatch.estimators.unscented import BETA, SPREAD
from spanwatch.models import Model
from spanwatch.models.girder.reduced import ReducedGirder
from spanwatch.models.network import Network

TakeSample = Callable[[Array, Array], tuple[Array, Array]]  # gives the prior mean and the innovation

_MID_STEP = np.array([1, -5, 15, 5]) / 16  # the cubic through the latest four samples


class NumpyNetwork:
    """A network's equations for one sigma point, or a row of them, as a user of these libraries would write them."""

    has_linear_outputs = True

    def __init__(self, network: Network) -> None:
        self.model, self._sensing = network.model, network.sensing.T
        self._masses, self._parts = network.mass_count, len(network.part_ids)
        self._shares = network.matrices.reshape(len(network.matrices), -1)

    def step(self, points: Array, recent_inputs: Array, step_s: float) -> Array:
        masses, parts, shape = self._masses, self._parts, (*points.shape[:-1], self._masses, -1)
        ratios = np.exp(points[..., 2 * masses :])
        damping = (ratios[..., parts:] @ self._shares[parts:]).reshape(shape)
        stiffness = (ratios[..., :parts] @ self._shares[:parts]).reshape(shape)
        grounds = (recent_inputs[2], _MID_STEP @ recent_inputs, recent_inputs[3])
        return _runge_kutta(points, damping, stiffness, grounds, step_s)

    def observe(self, points: Array, ground: Array) -> Array:
        return points[..., : self._masses] @ self._sensing


class NumpyGirder:
    """The same for a reduced girder, whose outputs depend on its parameters too."""

    has_linear_outputs = False

    def __init__(self, girder: ReducedGirder, rate_hz: float) -> None:
        self.model, self._modal = girder.model, girder.matrices
        (self._modes, width), springs = self._modal.stiffness.shape, self._modal.springs
        self._columns, self._gives = 2 * self._modes + springs[:, 0].astype(int), springs[:, 1].copy()
        shapes, self._seen = springs[:, 2 : 2 + width], springs[:, 2 + width :].copy()
        self._shares = (shapes[:, : self._modes, None] * shapes[:, None]).reshape(len(springs), -1)
        linear = np.vstack([shapes, self._modal.sensing]).T
        self._of_modes, self._of_ground = linear[: self._modes].copy(), linear[self._modes :].copy()
        self._substeps = self.model.substeps(rate_hz, np.ones(self.model.parameter_count))
        times = np.linspace(2, 3, 2 * self._substeps + 1)
        self._cubic = np.vander(times, 4) @ np.linalg.inv(np.vander(np.arange(4)))

    def step(self, points: Array, recent_inputs: Array, step_s: float) -> Array:
        damping = np.exp(points[..., -1, None, None]) * self._modal.damping
        stiffness = self._modal.stiffness + (self._changes(points) @ self._shares).reshape(damping.shape)
        return _runge_kutta(points, damping, stiffness, self._cubic @ recent_inputs, step_s / self._substeps)

    def observe(self, points: Array, ground: Array) -> Array:
        linear, springs = points[..., : self._modes] @ self._of_modes + ground @ self._of_ground, len(self._gives)
        return linear[..., springs:] - (self._changes(points) * linear[..., :springs]) @ self._seen

    def _changes(self, points: Array) -> Array:
        change = np.expm1(points.take(self._columns, axis=-1))
        return change / (1 + change * self._gives)


Equations = NumpyNetwork | NumpyGirder


def _runge_kutta(points: Array, damping: Array, stiffness: Array, grounds: Sequence[Array], step_s: float) -> Array:
    """`grounds` has the inputs at every half step."""
    masses, forces = damping.shape[-2], np.concatenate([damping, stiffness], axis=-2)
    own, driven = forces[..., :masses], forces[..., masses:]

    def rates(state: Array, ground: Array) -> Array:
        slope = -(own @ state[..., :masses, None])[..., 0] - driven @ ground
        slope[..., :masses] += state[..., masses:]
        return slope

    state = points[..., : 2 * masses]
    for middle in range(1, len(grounds), 2):
        k1 = rates(state, grounds[middle - 1])
        k2 = rates(state + step_s / 2 * k1, grounds[middle])
        k3 = rates(state + step_s / 2 * k2, grounds[middle])
        k4 = rates(state + step_s * k3, grounds[middle + 1])
        state = state + step_s / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    return np.concatenate([state, points[..., 2 * masses :]], axis=-1)


def run_filterpy(equations: Equations, noise: Noise, inputs: Array, outputs: Array, rate_hz: float) -> Array:
    """The log-parameters after each sample."""
    n = equations.model.state_count + equations.model.parameter_count
    ukf = UnscentedKalmanFilter(
        dim_x=n,
        dim_z=outputs.shape[1],
        dt=1 / rate_hz,
        fx=lambda point, dt, recent: equations.step(point, recent, dt),
        hx=equations.observe,
        points=MerweScaledSigmaPoints(n, alpha=SPREAD / math.sqrt(n), beta=BETA, kappa=0),
    )

    def take_sample(recent: Array, observed: Array) -> tuple[Array, Array]:
        if equations.has_linear_outputs:
            ukf.predict(recent=recent)
        else:
            ukf.compute_process_sigmas(1 / rate_hz, recent=recent)
            ukf.x, ukf.P = unscented_transform(ukf.sigmas_f, ukf.Wm, ukf.Wc, ukf.Q)
        prior = ukf.x
        ukf.update(observed, ground=recent[3])
        return prior, ukf.y

    return _adapt(ukf, take_sample, equations.model, noise, inputs, outputs)


def run_classic_controlling(equations: Equations, noise: Noise, inputs: Array, outputs: Array, rate_hz: float) -> Array:
    """The same from that library, which steps all its sigma points in one call."""
    from classic_controlling import UKF  # only `make bench` installs it

    n = equations.model.state_count + equations.model.parameter_count
    ukf = UKF(n, outputs.shape[1], 1 / rate_hz, None, None, alpha=SPREAD / math.sqrt(n), beta=BETA)

    def take_sample(recent: Array, observed: Array) -> tuple[Array, Array]:
        predicted = np.empty(len(observed))

        def observe(points: Array) -> Array:
            seen = equations.observe(points, recent[3])
            np.matmul(ukf._Wm, seen, out=predicted)
            return seen

        ukf.fx, ukf.hx = lambda points, dt: equations.step(points, recent, dt), observe
        ukf.predict()
        prior = ukf.x
        if equations.has_linear_outputs:
            ukf.update(observed)
        else:
            ukf._sigma_points = lambda mean, covariance: ukf._sigmas_f
            ukf.update(observed)
            del ukf._sigma_points
        return prior, observed - predicted

    return _adapt(ukf, take_sample, equations.model, noise, inputs, outputs)


def _adapt(ukf: Any, take_sample: TakeSample, model: Model, noise: Noise, inputs: Array, outputs: Array) -> Array:
    """Runs a filter, with the Robbins-Monro updates of its noise added."""
    start, process, least = noise.variances(model)
    measurement = np.full(outputs.shape[1], noise.output_deviation_m_s2**2)
    ukf.P, ukf.Q = np.diag(start), np.zeros((len(start), len(start)))
    padded = np.vstack([np.zeros((3, inputs.shape[1])), inputs])
    track = []
    for t, observed in enumerate(outputs):
        ukf.P = ukf.P + np.diag(process)  # as in ours, the noise enters at the start of the step
        ukf.R = np.diag(measurement)
        prior, innovation = take_sample(padded[t : t + 4], observed)
        process = np.maximum(process + noise.process_gain * ((ukf.x - prior) ** 2 - process), least)
        measurement += noise.measurement_gain * (innovation**2 - measurement)
        track.append(ukf.x[model.state_count :].copy())
    return np.array(track)
