"""The regularised dual adaptive filter.

After Lee and Song, "Regularization-Based Dual Adaptive Kalman Filter for Identification of Sudden Structural Damage
Using Sparse Measurements", figure 3. The master is an unscented filter on the parameters alone, here their
logarithms; the states only follow the model, by a Newmark step. The slave is a linear filter on the master's
measurement noise. The parameters' recent mean is observed as well, which is Tikhonov regularisation.

The paper steps every sigma point from the same states. Near resonance that misleads: a wrong stiffness shows as a
wrong phase, which no single step explains. So here each point starts from the states that its parameters would
have led to, found by regression on the points of the step before.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from spanwatch.arrays import Array, Indices, Mask
from spanwatch.compiled import hot_kernel, kernel
from spanwatch.estimators.base import Problem, Track
from spanwatch.estimators.linearised import take_in
from spanwatch.estimators.newmark import newmark_all
from spanwatch.estimators.recorded import Samples, Stepper, equations, radians_per_sample
from spanwatch.estimators.unscented import SPREAD, factorise, gather_points, spread_points
from spanwatch.models.integration import INPUT_HISTORY

_PRIOR_WINDOW_S = 2.0
_NEWMARK_STEPS = 4  # for each that Runge-Kutta would take, since a Newmark step lengthens the period
_START_SPREAD = 0.1
_STEP_IN_A_RADIAN = 0.008  # of the first mode: a slow structure tells less in one sample
_OTHER_STEP_SHARE = 0.1  # of the stiffnesses' step
_SMALLEST_VARIANCE = 1e-12


class _Master(NamedTuple):
    """Entries are the log-parameters, the states, the outputs, and the log-parameters again, for regularisation."""

    mean: Array
    covariance: Array
    process: Array
    noise: Array  # of the outputs, which is the slave's estimate, and then of the regularisation
    remembers: bool
    recent: Array  # (time, parameter), a ring
    position: Indices


class _Slave(NamedTuple):
    """Variances are in units of its own measurement noise, so that it works alike at every size of shaking."""

    variances: Array
    process: float


class DualUkf:
    """Lee and Song's dual adaptive filter, whose master is an unscented Kalman filter on the parameters alone.

    The model must be one whose outputs answer at once to its parameters.

    Without `remembers`, every sigma point steps from the same states, as in the paper.
    """

    def __init__(self, problem: Problem, *, remembers: bool = True) -> None:
        model = self._model = problem.model
        tuning, n, outputs = problem.tuning.dual_ukf, model.parameter_count, model.output_count
        step = tuning.stiffness_step or _STEP_IN_A_RADIAN * math.sqrt(radians_per_sample(model, problem.rate_hz))
        steps = np.where(np.arange(n) < model.part_count, 1.0, _OTHER_STEP_SHARE) * step
        stepper = Stepper.of(model, problem.rate_hz, problem.start, 2 * n + 1)
        self._stepper = stepper._replace(substeps=_NEWMARK_STEPS * stepper.substeps)
        self._master = _Master(
            mean=np.concatenate([np.log(problem.start), np.zeros(model.state_count + outputs + n)]),
            covariance=np.eye(2 * n + model.state_count + outputs) * _START_SPREAD**2,
            process=steps**2,
            noise=np.concatenate([np.zeros(outputs), np.full(n, tuning.regularisation**2)]),
            remembers=remembers,
            recent=np.tile(np.log(problem.start), (math.ceil(_PRIOR_WINDOW_S * problem.rate_hz), 1)),
            position=np.zeros(1, dtype=np.int64),
        )
        gain = min(tuning.noise_gain, 0.999)
        self._slave = _Slave(variances=np.full(outputs, 1e3), process=gain**2 / (1 - gain))
        self._recent_inputs = np.zeros((INPUT_HISTORY - 1, model.input_count))

    def update(self, inputs_m_s2: Array, outputs_m_s2: Array, excited: Mask) -> Track:
        samples, count = Samples.of(inputs_m_s2, outputs_m_s2, excited), len(excited)
        samples.inputs[: INPUT_HISTORY - 1] = self._recent_inputs
        self._recent_inputs = samples.inputs[count:]
        means, variances = np.empty((2, count, self._model.parameter_count))
        states = np.empty((count, self._model.state_count))
        _run(*equations(self._model), self._stepper, self._master, self._slave, samples, means, variances, states)
        deviations = np.sqrt(np.abs(variances))
        return Track(parameters=np.exp(means), log_deviations=deviations, states=states, measured=samples.measured)


@kernel
def _run(
    rates: Any,
    observe: Any,
    stepper: Stepper,
    master: _Master,
    slave: _Slave,
    samples: Samples,
    means: Array,
    variances: Array,
    states: Array,
) -> None:
    n, rows, count = len(master.process), len(master.mean), states.shape[1]
    points, lower, shift = np.zeros((rows, 2 * n + 1)), np.zeros((n + count, n)), np.zeros(rows)
    observed = np.zeros(len(master.noise))
    for t in range(len(means)):
        for i in range(n):
            master.covariance[i, i] += master.process[i] if samples.measured[t] else 0.0
        sound = _spread(master, lower, points) and _predict(rates, observe, stepper, points, samples.inputs, t)
        if sound:
            gather_points(points, n, master.mean, master.covariance, shift)
        else:
            _start_again(master, count)
            samples.measured[t] = False
        if samples.measured[t]:
            _follow_noise(slave, master, samples.outputs[t])
            _correct(master, samples.outputs[t], observed, stepper.bounds)
        for i in range(n):
            means[t, i], variances[t, i] = master.mean[i], master.covariance[i, i]
        for i in range(count):
            states[t, i] = master.mean[n + i]


@hot_kernel
def _spread(master: _Master, lower: Array, points: Array) -> bool:
    """Sigma points of the parameters, and the states that go with each. False if the covariance is indefinite."""
    n = len(master.process)
    if not factorise(master.covariance, lower[:n]):
        return False
    spread_points(master.mean[:n], lower, points)
    for i in range(n, len(lower)):
        points[i, 0] = master.mean[i]
        for j in range(n):
            rest = master.covariance[i, j] if master.remembers else 0.0
            for k in range(j):
                rest -= lower[i, k] * lower[j, k]
            lower[i, j] = rest / lower[j, j]
            points[i, 1 + j] = master.mean[i] + SPREAD * lower[i, j]
            points[i, 1 + n + j] = master.mean[i] - SPREAD * lower[i, j]
    return True


@hot_kernel
def _predict(rates: Any, observe: Any, stepper: Stepper, points: Array, inputs: Array, time: int) -> bool:
    """False if the states have blown up."""
    n, count = len(stepper.parameters), stepper.scratch.shape[1]
    for j in range(points.shape[1]):
        for i in range(n):
            stepper.parameters[i, j], points[len(points) - n + i, j] = math.exp(points[i, j]), points[i, j]
        for i in range(count):
            stepper.points[i, j] = points[n + i, j]
    newmark_all(rates, observe, stepper, inputs, time)
    for i in range(len(stepper.points)):
        for j in range(points.shape[1]):
            if not abs(stepper.points[i, j]) < 1e9:
                return False
            points[n + i, j] = stepper.points[i, j]
    return True


@hot_kernel
def _follow_noise(slave: _Slave, master: _Master, outputs: Array) -> None:
    """Covariance matching: the noise is what the squared innovation has beyond the master's own uncertainty."""
    for i in range(len(outputs)):
        row = len(master.mean) - len(master.noise) + i
        if not math.isnan(outputs[i]):
            unexplained = (outputs[i] - master.mean[row]) ** 2 - master.covariance[row, row]
            predicted = slave.variances[i] + slave.process
            slave.variances[i] = gain = predicted / (predicted + 1)
            master.noise[i] = max(master.noise[i] + gain * (unexplained - master.noise[i]), _SMALLEST_VARIANCE)


@hot_kernel
def _correct(master: _Master, outputs: Array, observed: Array, bounds: Array) -> None:
    n, window = len(master.process), len(master.recent)
    for i in range(len(outputs)):
        observed[i] = outputs[i]
    for i in range(n):
        observed[len(outputs) + i] = master.recent[:, i].sum() / window
    take_in(master.mean, master.covariance, observed, master.noise, len(master.mean) - len(observed))
    for i in range(n):
        master.mean[i] = min(max(master.mean[i], math.log(bounds[i, 0])), math.log(bounds[i, 1]))
        master.recent[master.position[0], i] = master.mean[i]
    master.position[0] = (master.position[0] + 1) % window


@hot_kernel
def _start_again(master: _Master, state_count: int) -> None:
    """At rest, from the parameters of a moment ago."""
    n = len(master.process)
    for i in range(n + state_count):
        for k in range(i):
            master.covariance[i, k] = 0.0
        master.mean[i] = master.recent[master.position[0], i] if i < n else 0.0
        master.covariance[i, i] = _START_SPREAD**2
