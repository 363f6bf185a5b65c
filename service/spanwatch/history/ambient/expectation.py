"""The modes that a structure should have now, and how each part's stiffness would change them.

The baseline's own frequencies and shapes take the place of the model's. The model only says how the strain energy is
shared among the parts, so its errors count in proportion to a change, and not at all where there is none.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spanwatch.arrays import Array, Indices
from spanwatch.history.ambient.criteria import PAIRING
from spanwatch.history.ambient.mode_filter import ModeFilter, Regressors
from spanwatch.history.ambient.pairing import ObservedModes, Pairs, pair_modes
from spanwatch.history.ambient.residuals import ModalResiduals, modal_residuals
from spanwatch.history.ambient.structures import ModalTerms
from spanwatch.history.ambient.weather import unfollowed_variance
from spanwatch.models.eigenproblem import Eigenproblem, Eigensolution


@dataclass(frozen=True, kw_only=True, eq=False)
class Expectation:
    """A baseline's modes in the present weather, joined to its updated model."""

    terms: ModalTerms
    model_rows: Sequence[int]  # where the model's channels stand among the baseline's
    filters: Sequence[ModeFilter]
    regressors: Regressors
    is_sudden: bool  # the wander is taken to be as it was, so that a step stands out sharply
    is_since_last: bool = False  # and so is any lasting change, so that only the step itself is read
    common_shift: float = 0.0
    common_variance: float = 0.0

    @cached_property
    def log_squares(self) -> Array:
        """Of each of the baseline's modes."""
        return np.array([one.log_square(self._row) + self.common_shift for one in self.filters])

    @cached_property
    def errors(self) -> Array:
        """Without what they have in common."""
        wanders = np.array([one.wander_variance * (not self.is_sudden) for one in self.filters])
        errors: Array = np.sqrt(wanders + [one.variance(self._row) + one.mode.noise**2 for one in self.filters])
        return errors

    @cached_property
    def shapes(self) -> Array:
        return np.array([one.shape(self.regressors.expected) for one in self.filters]).T

    @cached_property
    def modelled(self) -> Indices:
        return np.array([at for at, one in enumerate(self.filters) if one.mode.model_index is not None], dtype=np.int64)

    @cached_property
    def bystanders(self) -> Indices:
        """Regular modes that the model lacks. They are followed, so that none is taken for a damaged one."""
        own = [at for at, one in enumerate(self.filters) if one.mode.model_index is None and one.mode.is_regular]
        return np.array(own, dtype=np.int64)

    @cached_property
    def unchanged(self) -> Eigensolution:
        terms, own, places = self.terms, self.modelled, self._places
        sensing = np.zeros((len(self.shapes), len(terms.log_squares)))
        sensing[self.model_rows] = terms.shapes
        for at, place in zip(own, places, strict=True):
            is_seen, shape, model = self.filters[at].is_seen, self.shapes[:, at], sensing[:, place]
            seen, measured = model[self.model_rows] * is_seen[self.model_rows], shape[self.model_rows]
            scale = np.copysign(np.sqrt(seen @ seen / (measured @ measured)), seen @ measured)
            sensing[:, place] = np.where(is_seen, scale * shape, model)
        shifts = self.log_squares[own] - terms.log_squares[places]
        every = np.full(len(terms.log_squares), shifts.mean() if len(own) else 0.0)
        every[places] = shifts
        root = np.exp(every / 2)
        is_mass = np.zeros(len(terms.names), dtype=np.bool_)
        problem = Eigenproblem(matrices=terms.matrices * np.outer(root, root), is_mass=is_mass, sensing=sensing)
        return problem.solve(np.zeros(len(terms.names)))

    def at(self, logs: Array) -> Eigensolution:
        return self.unchanged.problem.solve(logs) if logs.any() else self.unchanged

    def pairs(self, solution: Eigensolution, observed: ObservedModes) -> Pairs:
        """The model's modes are numbered first, then the bystanders, which a change may or may not have moved."""
        shifts, others = self._shifts(solution), self.bystanders
        largest = shifts[np.abs(shifts).argmax()]
        variances = np.concatenate(
            [
                self._covariance.diagonal() @ solution.vectors**2 + (2 * PAIRING.shift_error * shifts) ** 2,
                self.errors[others] ** 2 + self._common + (largest / 2) ** 2,
            ]
        )
        log_squares = np.concatenate([solution.log_squares, self.log_squares[others] + largest / 2])
        shapes = np.hstack([solution.shapes, self.shapes[:, others]])
        missing = np.concatenate([self._missing_costs @ solution.vectors**2, np.zeros(len(others))])
        return pair_modes(observed, log_squares, np.sqrt(variances), shapes, missing_costs=missing)

    def identities(self, solution: Eigensolution, observed: ObservedModes, pairs: Pairs) -> dict[int, int]:
        """For each measured mode, the baseline's that it is most like. Rare ones get only what the others leave."""
        count, by_place = len(solution.squares), dict(zip(self._places.tolist(), self.modelled.tolist(), strict=True))
        likest = np.abs(solution.vectors).argmax(axis=0)
        found: dict[int, int] = {}
        for row, column in zip(pairs.observed.tolist(), pairs.expected.tolist(), strict=True):
            own = by_place.get(int(likest[column])) if column < count else int(self.bystanders[column - count])
            if own is not None and own not in found.values():
                found[row] = own
        rare = [at for at in range(len(self.filters)) if at not in self.modelled and at not in self.bystanders]
        if rare and len(found) < len(observed):
            costs = np.where([row in found for row in range(len(observed))], 0.0, PAIRING.weak_cost)
            left = pair_modes(
                observed, self.log_squares[rare], self.errors[rare], self.shapes[:, rare], unpaired_costs=costs
            )
            found |= {row: rare[column] for row, column in zip(left.observed.tolist(), left.expected, strict=True)}
        return found

    def residuals(self, solution: Eigensolution, observed: ObservedModes, pairs: Pairs) -> ModalResiduals | None:
        """None if no mode of the model was measured."""
        is_own = pairs.expected < len(solution.squares)
        if not is_own.any():
            return None
        pairs = Pairs(pairs.observed[is_own], pairs.expected[is_own], pairs.cost)
        weights = solution.vectors[:, pairs.expected] ** 2
        model_error = PAIRING.shift_error * (len(self.terms.names) > 1)
        covariance = weights.T @ self._covariance @ weights
        covariance += np.diag((model_error * self._shifts(solution)[pairs.expected]) ** 2)
        shape_errors = np.sqrt(self._shape_variances @ weights + (2 * model_error) ** 2 * (1 - weights.max(axis=0)))
        return modal_residuals(solution, observed, pairs, covariance, shape_errors)

    @property
    def _row(self) -> Array:
        rows = self.regressors
        return rows.whole if self.is_since_last else rows.with_wander if self.is_sudden else rows.expected

    @cached_property
    def _places(self) -> Indices:
        return np.array([self.filters[at].mode.model_index for at in self.modelled], dtype=np.int64)

    @cached_property
    def _missing_costs(self) -> Array:
        costs, own = np.zeros(len(self.terms.log_squares)), [self.filters[at].mode for at in self.modelled]
        costs[self._places] = [PAIRING.missing_cost * (one.windows_seen / one.windows_tried) ** 2 for one in own]
        return costs

    @cached_property
    def _common(self) -> float:
        is_several = len(self.terms.names) > 1 and not self.is_sudden
        frost = PAIRING.common_frost_share * max((one.frost for one in self.filters), default=0.0) * is_several
        return self.common_variance + unfollowed_variance(self.regressors.weather) + frost**2

    @cached_property
    def _covariance(self) -> Array:
        """Of ln ω², over all the model's modes."""
        measured, variances = np.zeros((2, len(self.terms.log_squares)))
        measured[self._places] = self.errors[self.modelled]
        variances[:] = PAIRING.unmeasured_error**2
        variances[self._places] = (1 - PAIRING.between_modes) * measured[self._places] ** 2
        variances[self._places] += self._doubts**2
        shared = PAIRING.between_modes * np.outer(measured, measured) + self._common
        return np.asarray(np.diag(variances) + shared)

    @cached_property
    def _doubts(self) -> Array:
        """Of each mode that the model has: that it is not the mode that it is taken for."""
        own, others = self.log_squares[self.modelled], self.bystanders
        multiples = np.exp((own - own.min(initial=np.inf)) / 2) - PAIRING.low_mode_multiples
        doubts = np.clip(PAIRING.high_mode_error * multiples, 0.0, PAIRING.highest_mode_error)
        units = self.shapes / np.linalg.norm(self.shapes, axis=0)
        gaps, macs = (
            np.abs(own[:, None] - self.log_squares[others]),
            (units[:, self.modelled].T @ units[:, others]) ** 2,
        )
        confusions = (gaps * np.sqrt(macs) * (gaps < PAIRING.confusable_gap)).max(axis=1, initial=0.0)
        errors: Array = np.hypot(doubts, confusions)
        return errors

    @cached_property
    def _shape_variances(self) -> Array:
        """Weather that moves a frequency in ways not yet known moves the shape too."""
        variances = np.full(len(self.terms.log_squares), PAIRING.unmeasured_error**2)
        own = [self.filters[at].mode for at in self.modelled]
        variances[self._places] = [one.shape_error**2 / min(one.windows_seen, 10) for one in own]
        variances[self._places] += PAIRING.shape_error**2 + self.errors[self.modelled] ** 2
        return variances

    def _shifts(self, solution: Eigensolution) -> Array:
        """How far each mode has moved from those that it is made of."""
        unchanged = self.unchanged.vectors**2 @ self.unchanged.log_squares
        return solution.log_squares - unchanged @ solution.vectors**2
