"""Compares explanations of a change in a girder: none, one part, several parts, or all of the soil."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spanwatch.arrays import Array
from spanwatch.history.girder.causes import Cause
from spanwatch.history.girder.criteria import EXPLANATIONS

_NEGLIGIBLE = 7.0  # below the best explanation, in the logarithm of its probability


@dataclass(frozen=True, eq=False)
class Explanation:
    """Some causes, set against an observed shift of the parameters that has that precision matrix."""

    causes: tuple[Cause, ...]
    shift: Array
    precision: Array
    log_odds: float = 0.0  # of that precision matrix, with half of its own logarithmic determinant

    @cached_property
    def log_probability(self) -> float:
        """Up to a constant that all explanations of the shift share."""
        _, log_determinant = np.linalg.slogdet(self._information)
        return self.log_odds + sum(cause.log_odds for cause in self.causes) - float(self.misfit + log_determinant) / 2

    @cached_property
    def misfit(self) -> float:
        """Chi-squared."""
        return float((self.shift - self._mean) @ self._score)

    @cached_property
    def change(self) -> Array:
        """What the causes most probably did."""
        return self._mean + self._loadings @ (self._loadings.T @ self._score)

    def own_changes(self) -> tuple[Array, Array]:
        """For each parameter, its mean and variance if it alone is free to differ from what the causes did.

        So a part that the explanation leaves alone still gets a reading, with the error that the data allow.
        """
        spread = self._loadings @ np.linalg.inv(self._information)
        freedom = 1 - np.einsum("ij,ij->i", spread, self._weighted)
        taken = np.einsum("ij,ji->i", self._weighted, np.linalg.solve(self._information, self._weighted.T))
        variances = 1 / (self.precision.diagonal() - taken + EXPLANATIONS.unexplained_log**-2)
        means = self.change + freedom * variances * self._score
        return means, np.einsum("ij,ij->i", spread, self._loadings) + freedom**2 * variances

    @cached_property
    def _mean(self) -> Array:
        return sum((cause.mean for cause in self.causes), np.zeros(len(self.shift)))

    @cached_property
    def _loadings(self) -> Array:
        return np.hstack([np.zeros((len(self.shift), 0)), *(cause.loadings for cause in self.causes)])

    @cached_property
    def _weighted(self) -> Array:
        return self.precision @ self._loadings

    @cached_property
    def _information(self) -> Array:
        return np.eye(self._loadings.shape[1]) + self._loadings.T @ self._weighted

    @cached_property
    def _score(self) -> Array:
        """What is left of the shift, times its precision."""
        left = self.shift - self._mean
        return self.precision @ left - self._weighted @ np.linalg.solve(self._information, left @ self._weighted)


def compare_explanations(
    causes: Sequence[Cause], given: Sequence[Cause], shift: Array, covariance: Array
) -> list[tuple[float, Explanation]]:
    """Those that matter, each with its probability, the likeliest first. Every one includes the `given` causes."""
    found = []
    for odds, one in ((1.0, covariance), (EXPLANATIONS.stray_odds, _with_strays(covariance))):
        log_odds = math.log(odds) - float(np.linalg.slogdet(one)[1]) / 2
        found += _search(causes, Explanation(tuple(given), shift, np.asarray(np.linalg.inv(one)), log_odds))
    found.sort(key=lambda one: -one.log_probability)
    kept = [one for one in found if one.log_probability > found[0].log_probability - _NEGLIGIBLE]
    weights = np.exp([one.log_probability - kept[0].log_probability for one in kept])
    return list(zip((weights / weights.sum()).tolist(), kept, strict=True))


def _with_strays(covariance: Array) -> Array:
    """Now and then a fit strays far along the combinations that it knows least, as where neighbours trade stiffness."""
    variances, directions = np.linalg.eigh(covariance)
    weakness = variances / (variances + EXPLANATIONS.weak_log_error**2)
    return np.asarray(directions * variances * (1 + (EXPLANATIONS.stray_factor * weakness) ** 2) @ directions.T)


def _search(causes: Sequence[Cause], root: Explanation) -> list[Explanation]:
    """Adds one cause at a time to the few best, for as long as that helps."""
    found = {frozenset[Cause](): root}
    beam = list(found)
    for _ in range(EXPLANATIONS.most_causes):
        grown = dict.fromkeys(
            chosen | {cause}
            for chosen in beam
            for cause in causes
            if all(one.subject != cause.subject for one in chosen)
        )
        for chosen in grown:
            found[chosen] = replace(root, causes=(*root.causes, *(cause for cause in causes if cause in chosen)))
        best = max(one.log_probability for one in found.values())
        beam = sorted(grown, key=lambda chosen: -found[chosen].log_probability)[: EXPLANATIONS.beam_width]
        if not beam or found[beam[0]].log_probability < best - _NEGLIGIBLE / 2:
            break
    return list(found.values())
