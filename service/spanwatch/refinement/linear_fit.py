"""Fits a linear network to one time window of a record, in the frequency domain.

At each frequency, outputs = G(parameters) inputs + what the window's ends and gaps leave + noise (Pintelon and
Schoukens, "System Identification: A Frequency Domain Approach"). Each channel has a gain and each node a delay, so
that neither calibration nor a clock offset passes for stiffness. Noise on the inputs, like any force that no sensor
saw, shakes the structure too: the residual's covariance is diag(a) + b G G*, with a and b learned as the fit goes.
In a short window, what such a force does passes for free vibration and leaves little residual to learn b from. So b is
at least what the ambient response takes.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spanwatch.arrays import Array, Complex, Indices
from spanwatch.models.network import Network
from spanwatch.refinement.criteria import LINEAR_FIT
from spanwatch.refinement.spectra import Spectra

_MAX_ITERATIONS = 25
_LARGEST_STEP = 0.15  # of a log-stiffness; a longer one could jump over a resonance
_SETTLED = 0.1  # a step this share of every standard deviation ends the fit


@dataclass(frozen=True, kw_only=True, eq=False)
class InstrumentedNetwork:
    """A network with its sensors. Channels are its inputs, then its outputs."""

    network: Network
    nodes: Indices  # each channel's node, counted from 0; delays are relative to node 0
    noise_power: Array  # each channel's, at rest, in the scale of `Spectra`
    ambient_response_power: float = 0.0  # of the outputs' together, what is the structure's own motion

    @cached_property
    def effects(self) -> tuple[Array, Array]:
        """(channel, gain) and (channel, delay): which channels each of the sensors' unknowns acts on."""
        is_output = np.arange(len(self.nodes)) >= self.network.input_count
        gains = np.column_stack([is_output, np.eye(len(self.nodes))])
        return gains, (self.nodes[:, None] == np.arange(1, self.nodes.max() + 1)).astype(np.float64)

    @cached_property
    def prior_deviations(self) -> Array:
        parts = len(self.network.part_ids)
        return np.repeat(
            [
                LINEAR_FIT.log_stiffness_prior,
                LINEAR_FIT.log_damping_prior,
                LINEAR_FIT.log_participation_prior,
                LINEAR_FIT.log_calibration_prior,
                LINEAR_FIT.delay_prior_s,
            ],
            [parts, len(self.network.parameter_names) - parts, 1, len(self.nodes), self.nodes.max()],
        )


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class LinearFit:
    """The parameters that best explain one time window, their errors, and how much they explain."""

    parameters: Array
    log_errors: Array  # one standard deviation of each logarithm, from noise and misfit together
    explained: float  # the share of the outputs' power in the band that the fit accounts for
    misfit: float  # the share of the outputs' power that neither the fit nor the sensors' noise accounts for
    delays_s: Array  # how late each node after the first runs
    delay_errors_s: Array


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class _Linearised:
    residual: Complex  # (bin, output)
    transfer: Complex  # (bin, output, input)
    whitener: Complex  # (bin, output, output)
    white_residual: Array
    white_jacobian: Array  # with whatever the ends and gaps could explain taken out
    freedom: float


def fit_linear(structure: InstrumentedNetwork, spectra: Spectra, start: Array) -> LinearFit | None:
    """By Gauss-Newton from the parameters `start`. None if the window is too short or the fit does not settle."""
    try:
        return _descend(structure, spectra, start)
    except np.linalg.LinAlgError:
        return None


def _descend(structure: InstrumentedNetwork, spectra: Spectra, start: Array) -> LinearFit | None:
    network, inputs = structure.network, structure.network.input_count
    if 2 * spectra.values[:, inputs:].size < len(structure.prior_deviations) + LINEAR_FIT.min_freedom:
        return None
    parts, count = len(network.part_ids), len(start)
    precision = structure.prior_deviations**-2.0
    prior = np.zeros(len(precision))
    prior[:parts] = np.log(start[:parts])
    unknowns = np.concatenate([np.log(start), prior[count:]])
    power = np.mean(np.abs(spectra.values) ** 2, axis=0) + 1e-30
    least = _pooled(np.maximum(structure.noise_power, 1e-10 * power), inputs)
    noise = np.maximum(_pooled(1e-2 * power, inputs), least)
    if structure.ambient_response_power:
        least[0] = max(least[0], _unseen_force_power(structure, _linearise(structure, spectra, unknowns, noise)))
        noise = np.maximum(noise, least)
    pace, previous = 1.0, np.zeros(len(unknowns))
    for iteration in range(_MAX_ITERATIONS):
        point = _linearise(structure, spectra, unknowns, noise)
        if point.freedom < LINEAR_FIT.min_freedom:
            return None
        scale = max(float(point.white_residual @ point.white_residual) / point.freedom, 0.5)
        information = point.white_jacobian.T @ point.white_jacobian / scale + np.diag(precision)
        covariance = np.linalg.inv(information)
        step = covariance @ (point.white_jacobian.T @ point.white_residual / scale + precision * (prior - unknowns))
        errors = np.sqrt(np.abs(np.diag(covariance)))
        before, noise = noise, np.maximum(noise * _noise_growth(point), least)
        moves = pace * np.abs(step) / errors
        if iteration and moves[:parts].max() < _SETTLED and moves.max() < 3 * _SETTLED and np.all(before < 2 * noise):
            return _conclude(structure, spectra, point, unknowns + pace * step, errors, scale)
        if step @ information @ previous < 0:
            pace *= 0.7
        reach = max(np.abs(step[:parts]).max() / _LARGEST_STEP, np.abs(step / structure.prior_deviations).max(), 1.0)
        unknowns, previous = unknowns + pace * step / reach, step
    return None


def _pooled(power: Array, inputs: int) -> Array:
    """(b, a...): one level for all the inputs, and one for each output."""
    return np.concatenate([[power[:inputs].mean()], power[inputs:]])


def _unseen_force_power(structure: InstrumentedNetwork, point: _Linearised) -> float:
    """As noise on the inputs. The residual is excused up to a margin, so the error must allow for as much."""
    gain = float(np.sum(np.abs(point.transfer) ** 2)) / len(point.transfer)
    return LINEAR_FIT.noise_margin * structure.ambient_response_power / gain


def _linearise(structure: InstrumentedNetwork, spectra: Spectra, unknowns: Array, noise: Array) -> _Linearised:
    network = structure.network
    masses, inputs, parts = network.mass_count, network.input_count, len(network.part_ids)
    count = len(network.parameter_names)
    parameters = np.exp(unknowns[:count])
    s = 1j * spectra.omegas[:, None, None]

    # Each channel reads exp(sensed) times the truth.
    gains, delays = structure.effects
    sensing_slopes = np.concatenate([np.broadcast_to(gains, (len(s), *gains.shape)), -s * delays], axis=2)
    reading = np.exp(sensing_slopes @ unknowns[count:])
    support_motion = spectra.values[:, :inputs] / reading[:, :inputs]

    stiffness, damping = network.stiffness_and_damping(parameters)
    dynamic = stiffness + s * damping
    flexibility = _invert(dynamic[:, :, :masses] + s**2 * np.eye(masses))
    sensing = reading[:, inputs:, None] * network.sensing
    from_support = -flexibility @ dynamic[:, :, masses:]
    transfer = sensing @ from_support / reading[:, None, :inputs]
    covariance = noise[0] * transfer @ _adjoint(transfer) + np.diag(noise[1:])
    whitener = _invert(np.linalg.cholesky(covariance))

    # The ends leave a free vibration, and a smooth skirt on each output. Gaps leave their own shapes.
    skirt = np.broadcast_to(np.eye(len(network.sensing)), covariance.shape)
    in_input = spectra.gap_channels < inputs
    lost_inputs = spectra.gap_shapes[:, None, in_input] * np.eye(inputs)[:, spectra.gap_channels[in_input]]
    lost_outputs = spectra.gap_shapes[:, None, ~in_input] * skirt[:, :, spectra.gap_channels[~in_input] - inputs]
    hidden_motion = np.concatenate([flexibility, s * flexibility, from_support @ lost_inputs], axis=2)
    shapes = np.concatenate([sensing @ hidden_motion, skirt, s * skirt, lost_outputs], axis=2)
    basis, to_weights = _orthonormal(_real(whitener @ shapes))

    forced = from_support @ support_motion[:, :, None]
    unforced = spectra.values[:, inputs:, None] - sensing @ forced
    weights = to_weights @ (basis.T @ _real(whitener @ unforced))
    residual = unforced - shapes @ weights
    motion = (forced + hidden_motion @ weights[: hidden_motion.shape[2]])[:, :, 0]
    support_motion = support_motion + (lost_inputs @ weights[2 * masses : hidden_motion.shape[2]])[:, :, 0]

    forces = np.einsum("pmc,bc->bmp", network.matrices, np.hstack([motion, support_motion])) * parameters
    forces[:, :, parts:] *= s
    by_sensor = (sensing @ motion[:, :, None]) * sensing_slopes[:, inputs:]
    by_sensor -= sensing @ from_support @ (support_motion[:, :, None] * sensing_slopes[:, :inputs])
    jacobian = _real(whitener @ np.concatenate([-sensing @ flexibility @ forces, by_sensor], axis=2))
    return _Linearised(
        residual=residual[:, :, 0],
        transfer=transfer,
        whitener=whitener,
        white_residual=_real(whitener @ residual)[:, 0],
        white_jacobian=jacobian - basis @ (basis.T @ jacobian),
        freedom=len(basis) - basis.shape[1] - count - 1 - delays.shape[1],
    )


def _noise_growth(point: _Linearised) -> Array:
    """By what factor each noise level must grow for the residual to be as large as it is."""
    through = np.concatenate([point.whitener @ point.transfer, point.whitener], axis=2)
    seen = np.sum(np.abs(_adjoint(through) @ point.whitener @ point.residual[:, :, None]) ** 2, axis=(0, 2))
    expected = np.sum(np.abs(through) ** 2, axis=(0, 1)) * point.freedom / len(point.white_residual)
    inputs = point.transfer.shape[2]
    return _pooled(seen, inputs) / _pooled(expected, inputs)


def _conclude(
    structure: InstrumentedNetwork, spectra: Spectra, point: _Linearised, unknowns: Array, errors: Array, scale: float
) -> LinearFit:
    inputs, count = structure.network.input_count, len(structure.network.parameter_names)
    power = np.mean(np.abs(spectra.values[:, inputs:]) ** 2, axis=0) + 1e-30
    left = np.mean(np.abs(point.residual) ** 2, axis=0) * len(point.white_residual) / point.freedom
    from_noise = (
        structure.noise_power[inputs:] + np.mean(np.abs(point.transfer) ** 2, axis=0) @ structure.noise_power[:inputs]
    )
    excess = max(0.0, left.sum() - LINEAR_FIT.noise_margin * from_noise.sum())
    # Noise averages out over the bins, but a wrong model does not: at worst, all of its misfit leans one way.
    leaning = LINEAR_FIT.misfit_share**2 * point.freedom * excess / (left.sum() + 1e-30)
    few_bins = 1 + 2.5 / point.freedom  # Student's t against the normal, at 95%
    log_errors = np.hypot(errors[:count] * np.sqrt(few_bins + leaning), LINEAR_FIT.numerical_error)
    delays = structure.effects[1].shape[1]
    return LinearFit(
        parameters=np.exp(unknowns[:count]),
        log_errors=log_errors,
        explained=float(1 - left.sum() / power.sum()),
        misfit=float(excess / power.sum()),
        delays_s=unknowns[-delays:],
        delay_errors_s=errors[-delays:] * np.sqrt(few_bins + leaning),
    )


def _invert(matrices: Array | Complex) -> Complex:
    return np.asarray(1 / matrices if matrices.shape[-1] == 1 else np.linalg.inv(matrices), dtype=np.complex128)


def _adjoint(matrices: Complex) -> Complex:
    return matrices.conj().swapaxes(1, 2)


def _real(values: Complex) -> Array:
    """(bin, output, column) as real rows of unit variance, if the complex ones were."""
    rows: Array = np.concatenate([values.real, values.imag]).reshape(-1, values.shape[2])
    return math.sqrt(2) * rows


def _orthonormal(columns: Array) -> tuple[Array, Array]:
    """A basis of the columns' span, and the matrix that makes it from them."""
    lengths = np.linalg.norm(columns, axis=0)
    squares, directions = np.linalg.eigh((columns.T @ columns) / np.outer(lengths, lengths))
    kept = squares > 1e-11 * squares[-1]
    mixing = directions[:, kept] / np.sqrt(squares[kept]) / lengths[:, None]
    return columns @ mixing, mixing
