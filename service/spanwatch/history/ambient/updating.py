"""Updates the site file's model until its modes are those of the baseline."""

from dataclasses import dataclass, replace

import numpy as np

from spanwatch.arrays import Array
from spanwatch.history.ambient.criteria import PAIRING
from spanwatch.history.ambient.pairing import ObservedModes, Pairs, frequency_of, pair_modes
from spanwatch.history.ambient.residuals import ModalResiduals, modal_residuals
from spanwatch.models.eigenproblem import Eigensolution
from spanwatch.models.vibration import VibrationModel

_STARTS = 4
_STEPS = 4
_LONGEST_STEP = 0.7
_SPREAD = np.linspace(-3, 3, 31)  # of a factor on all stiffnesses, in standard deviations of the site file's guess


@dataclass(frozen=True, kw_only=True, eq=False)
class UpdatedModel:
    """The logarithms of a model's parameters, and which of its modes each measured one is."""

    logs: Array
    errors: Array
    model_indices: dict[int, int]
    site_file_hz: dict[int, float]  # what the site file's values give for the same shape


def update_model(model: VibrationModel, observed: ObservedModes, channels: tuple[str, ...]) -> UpdatedModel:
    """A measured mode that the model lacks, such as a vertical one, is left unpaired."""
    sensing = np.zeros((len(channels), model.problem.sensing.shape[1]))
    sensing[[channels.index(name) for name in model.channels]] = model.problem.sensing
    problem, errors = (
        replace(model.problem, sensing=sensing),
        np.array([one.prior_log_error for one in model.parameters]),
    )
    guess_error = max(one.prior_log_error for one in model.parameters if one.part)
    guess, is_stiffness = problem.solve(np.zeros(len(errors))), ~problem.is_mass

    starts: dict[tuple[tuple[int, int], ...], tuple[float, float]] = {}
    for z in _SPREAD:
        slack = max(PAIRING.guess_slacks[0], guess_error * (_SPREAD[1] - _SPREAD[0]))
        pairs = _pairs(observed, guess, slack, shift=z * guess_error)
        key = tuple(sorted(zip(pairs.observed.tolist(), pairs.expected.tolist(), strict=True)))
        starts[key] = min(starts.get(key, (np.inf, 0.0)), (pairs.cost + z**2, z * guess_error))
    fits = [
        _fit(problem.solve(np.where(is_stiffness, shift, 0.0)), observed, errors, shift, guess_error)
        for _, shift in sorted(starts.values())[:_STARTS]
    ]
    _, solution, pairs = min(fits, key=lambda fit: fit[0])

    vectors = solution.vectors[:, pairs.expected]
    energies = np.einsum("im,pim->pm", vectors, problem.matrices @ vectors)
    rayleigh = np.log(energies[is_stiffness].sum(axis=0) / energies[problem.is_mass].sum(axis=0))
    return UpdatedModel(
        logs=solution.logs,
        errors=_errors_left(solution, observed, pairs, errors),
        model_indices=dict(zip(pairs.observed.tolist(), pairs.expected.tolist(), strict=True)),
        site_file_hz=dict(zip(pairs.observed.tolist(), map(frequency_of, rayleigh), strict=True)),
    )


def _pairs(observed: ObservedModes, solution: Eigensolution, slack: float, shift: float = 0.0) -> Pairs:
    """The modes that move the structure most are the ones that its model must have."""
    costs = PAIRING.weak_cost + (PAIRING.strong_cost - PAIRING.weak_cost) * np.sqrt(observed.strengths)
    return pair_modes(
        observed,
        solution.log_squares + shift,
        np.full(len(solution.squares), slack),
        solution.shapes,
        shape_slack=PAIRING.guess_shape_slack,
        unpaired_costs=costs,
    )


def _residuals(solution: Eigensolution, observed: ObservedModes, pairs: Pairs, doubt: float) -> ModalResiduals:
    covariance = np.eye(len(pairs.observed)) * (doubt * PAIRING.model_error) ** 2
    shape_errors = np.full(len(pairs.observed), np.sqrt(doubt) * PAIRING.model_shape_error)
    return modal_residuals(solution, observed, pairs, covariance, shape_errors)


def _errors_left(solution: Eigensolution, observed: ObservedModes, pairs: Pairs, errors: Array) -> Array:
    if not len(pairs.observed):
        return errors
    scaled = _residuals(solution, observed, pairs, 1.0).slopes * errors
    return np.asarray(errors * np.sqrt(np.linalg.inv(scaled.T @ scaled + np.eye(len(errors))).diagonal()))


def _fit(
    solution: Eigensolution, observed: ObservedModes, errors: Array, shift: float, guess_error: float
) -> tuple[float, Eigensolution, Pairs]:
    """Gauss-Newton steps about a guess that is `shift` stiffer throughout, pairing anew as the model comes closer."""
    centre = solution.logs
    for slack in PAIRING.guess_slacks:
        for _ in range(_STEPS):
            pairs = _pairs(observed, solution, slack)
            if not len(pairs.observed):
                return pairs.cost, solution, pairs
            residuals = _residuals(solution, observed, pairs, slack / PAIRING.guess_slacks[-1])
            step = centre + replace(residuals, logs=solution.logs - centre).best(errors / 2) - solution.logs
            solution = solution.problem.solve(solution.logs + step / max(np.abs(step).max() / _LONGEST_STEP, 1.0))
    pairs = _pairs(observed, solution, PAIRING.guess_slacks[-1])
    strayed = (solution.logs - centre)[errors > 0] / errors[errors > 0]
    return pairs.cost + float(strayed @ strayed) + (shift / guess_error) ** 2, solution, pairs
