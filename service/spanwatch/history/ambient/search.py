"""Finds the changes of stiffness under which measured modes are those of the baseline.

A large loss moves modes past each other and changes their shapes, so which is which depends on what has happened.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spanwatch.arrays import Array, Mask
from spanwatch.history.ambient.criteria import PAIRING
from spanwatch.history.ambient.expectation import Expectation
from spanwatch.history.ambient.pairing import ObservedModes, Pairs
from spanwatch.history.ambient.residuals import ModalResiduals
from spanwatch.models.eigenproblem import Eigensolution

_MOST_PARTS = 3
_STEPS = 5
_SETTLED = 0.05  # a shorter step leaves the linearisation as good as it was
_LONGEST_STEP = 0.5
_FREE, _HELD = 0.7, 0.08  # prior errors of a part that is thought to have changed, and of one that is not
_CLEAR_GAIN = 12.0  # in chi-squared, for which a part is set free


@dataclass(frozen=True, kw_only=True, eq=False)
class ModalMatch:
    """A changed model, and the measured modes that it accounts for."""

    solution: Eigensolution
    pairs: Pairs
    residuals: ModalResiduals | None = None


def pair_window(expectation: Expectation, observed: ObservedModes, latest_logs: Array | None = None) -> ModalMatch:
    """With no change, or the last window's, unless that leaves a strong mode unpaired or paired badly."""
    starts = [np.zeros(len(expectation.terms.names)), *([latest_logs] if latest_logs is not None else [])]
    cost, match = min((_trial(expectation, observed, logs) for logs in starts), key=lambda trial: trial[0])
    for _ in range(_MOST_PARTS):
        if match.pairs.cost < PAIRING.change_cost or not _is_unsettled(observed, match.pairs):
            break
        trials = (_trial(expectation, observed, logs) for logs in _changes(expectation, match.solution.logs))
        best_cost, best = min(trials, key=lambda trial: trial[0])
        if best_cost > cost - 1:
            break
        cost, match = best_cost, best
    return match


def refined(expectation: Expectation, observed: ObservedModes, match: ModalMatch) -> ModalMatch:
    """Linearised near the likeliest change in few parts, by Gauss-Newton steps."""
    solution, pairs = expectation.at(match.solution.logs), match.pairs
    if solution.logs.any() and len(solution.squares) > 1:
        pairs = expectation.pairs(solution, observed)
    for _ in range(_STEPS):
        residuals = expectation.residuals(solution, observed, pairs)
        match = ModalMatch(solution=solution, pairs=pairs, residuals=residuals)
        if residuals is None or len(solution.logs) == 1:  # one spring's modes are linear in its logarithm
            break
        step = _sparse_best(expectation, residuals) - solution.logs
        if (longest := np.abs(step).max()) < _SETTLED:
            break
        solution = expectation.at(solution.logs + step / max(longest / _LONGEST_STEP, 1.0))
        pairs = expectation.pairs(solution, observed)
    return match


def _is_unsettled(observed: ObservedModes, pairs: Pairs) -> bool:
    unpaired = np.ones(len(observed), dtype=np.bool_)
    unpaired[pairs.observed] = False
    misfit = pairs.cost - observed.unpaired_costs[unpaired].sum()
    return bool((unpaired & observed.is_strong).any() or misfit > PAIRING.change_cost + len(pairs.observed))


def _groups(expectation: Expectation) -> list[Mask]:
    owners = np.array(expectation.terms.owners, dtype=object)
    return [owners == owner for owner in dict.fromkeys(expectation.terms.owners)]


def _trial(expectation: Expectation, observed: ObservedModes, logs: Array) -> tuple[float, ModalMatch]:
    solution = expectation.at(logs)
    pairs, cost = expectation.pairs(solution, observed), 0.0
    if logs.any():
        common = float(np.median(logs))
        changed = sum(np.abs(logs[own] - common).max() > _HELD for own in _groups(expectation)) + (abs(common) > _HELD)
        cost = PAIRING.change_cost * changed
    return pairs.cost + cost, ModalMatch(solution=solution, pairs=pairs)


def _changes(expectation: Expectation, logs: Array) -> Iterator[Array]:
    groups = _groups(expectation)
    for own in groups if len(groups) == 1 else [*groups, np.ones(len(logs), dtype=np.bool_)]:
        for change in PAIRING.tried_changes:
            yield np.where(own, change, logs)


def _sparse_best(expectation: Expectation, residuals: ModalResiduals) -> Array:
    """Sets free one part after another, for as long as that clearly helps."""

    def misfit(errors: Array) -> float:
        logs = residuals.best(errors)
        left = residuals.residuals - residuals.slopes @ (logs - residuals.logs)
        return float(left @ left + (logs / errors) @ (logs / errors))

    errors = np.full(len(residuals.logs), _HELD)
    for _ in range(_MOST_PARTS + 1):
        if (least := misfit(errors)) < _CLEAR_GAIN:
            break
        freed = min((np.where(own, _FREE, errors) for own in _groups(expectation)), key=misfit)
        if misfit(freed) > least - _CLEAR_GAIN / 2:
            break
        errors = freed
    return residuals.best(errors)
