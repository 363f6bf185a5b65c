"""Shares a change in a girder among its parts, and says where it could lie in either of several."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from spanwatch.arrays import Array, Mask
from spanwatch.history.girder.causes import Cause, causes_for
from spanwatch.history.girder.criteria import EXPLANATIONS
from spanwatch.history.girder.explanations import Explanation, compare_explanations
from spanwatch.history.girder.sums import shift_between
from spanwatch.results.joint import JointEstimate, JointMeasurement
from spanwatch.site.girder import PLAN, Girder

_DEEPEST_SHARE = 0.9


@dataclass(frozen=True, slots=True, kw_only=True)
class AttributedChange:
    """One part's lateral stiffness in one direction, against an earlier estimate."""

    log_ratio: float
    log_error: float
    probability: float  # that the explanation has it change
    alternatives: tuple[str, ...] = ()  # other parts in which a certain loss could lie instead


@dataclass(frozen=True, kw_only=True)
class GirderChange:
    """A girder's later estimate against an earlier one."""

    girder: Girder
    joint: JointMeasurement  # of the later event
    earlier: JointEstimate
    later: JointEstimate
    threshold: float
    expected: Mapping[str, float] = field(default_factory=dict)  # changes that are known, by name
    unknown: Collection[str] = ()  # names that may have any value, as after a repair
    earlier_lacks_nodes: bool = False

    def attribute(self) -> dict[str, AttributedChange]:
        """By the name of each part's stiffness that both estimates have."""
        names = [name for name in self.later.names if name in self.earlier.names]
        owners = {f"{one.id} {axis}": one.id for one in self.girder.supports for axis in PLAN}
        is_part = np.array([name in owners for name in names])
        if not is_part.any():
            return {}
        expected = np.array([self.expected.get(name, 0.0) for name in names])
        is_summed = np.array([name in self.joint.summed for name in names])
        expected = np.where(is_summed, np.expm1(expected), expected)
        size_errors = np.where(is_summed, EXPLANATIONS.summed_size_error, EXPLANATIONS.size_error)
        shared = share_out(self._explain(names, is_part, is_summed, expected), names, self.threshold, size_errors)
        found = {}
        for index in np.flatnonzero(is_part):
            change = shared[names[index]]
            log_ratio, log_error = change.log_ratio + float(expected[index]), change.log_error
            if is_summed[index]:
                log_ratio, log_error = _as_logarithm(log_ratio, log_error)
            found[names[index]] = replace(change, log_ratio=log_ratio, log_error=log_error)
        return found

    def _explain(
        self, names: list[str], is_part: Mask, is_summed: Mask, expected: Array
    ) -> list[tuple[float, Explanation]]:
        """Twice: the first best explanation shows how large the model's error is."""
        shift, covariance = shift_between(self.girder, self.earlier, self.later, names, self.joint.summed)
        shift -= expected
        lacks_nodes = self.earlier_lacks_nodes or bool(self.joint.faults)
        covariance += np.eye(len(names)) * EXPLANATIONS.missing_node_error**2 * lacks_nodes
        free = np.eye(len(names))[:, [name in self.unknown for name in names]] * EXPLANATIONS.unexplained_log
        given = [Cause(subject="not known", log_odds=0.0, mean=np.zeros(len(names)), loadings=free)]
        causes = causes_for(self.girder, names, self.joint.summed)
        spills = np.where(is_part, EXPLANATIONS.spill_to_parts, EXPLANATIONS.spill_to_others) * ~is_summed
        _, first = compare_explanations(causes, given, shift, covariance)[0]
        largest = min(np.abs(first.change + expected)[is_part].max(), EXPLANATIONS.unexplained_log)
        covariance += np.diag((spills * largest) ** 2)
        explanations = compare_explanations(causes, given, shift, covariance)
        excess = explanations[0][1].misfit / len(names)
        return compare_explanations(causes, given, shift, excess * covariance) if excess > 1 else explanations


def share_out(
    weighted: Sequence[tuple[float, Explanation]], names: list[str], threshold: float, size_errors: Array
) -> dict[str, AttributedChange]:
    """Each parameter's change over all explanations. A name begins with its owner's id."""
    weights, explanations = np.array([weight for weight, _ in weighted]), [one for _, one in weighted]
    means, variances = np.array([one.own_changes() for one in explanations]).swapaxes(0, 1)
    changes = np.array([one.change for one in explanations])
    is_named = np.abs(changes) > EXPLANATIONS.named_log
    rivals, certainty = _rivals(weights, is_named & (changes < math.log(1 - threshold)), names)
    found = {}
    for index, name in enumerate(names):
        owner, shares = name.partition(" ")[0], weights
        probability = float(shares @ is_named[:, index])
        is_rival = owner in rivals and probability > EXPLANATIONS.rival
        if is_rival or probability > 1 - EXPLANATIONS.rival:
            shares = shares * is_named[:, index]
        mean = float(np.average(means[:, index], weights=shares))
        variance = np.average(variances[:, index] + (means[:, index] - mean) ** 2, weights=shares)
        probability = certainty if is_rival else probability
        mean, log_error = _as_supported(mean, math.sqrt(variance + (size_errors[index] * mean) ** 2), probability)
        found[name] = AttributedChange(
            log_ratio=mean,
            log_error=log_error,
            probability=probability,
            alternatives=tuple(one for one in rivals if one != owner) if is_rival else (),
        )
    return found


def _as_logarithm(share: float, error: float) -> tuple[float, float]:
    """A fall keeps its distance from zero in standard errors, so that it is as certain as it was."""
    log_ratio = math.log1p(max(share, -_DEEPEST_SHARE))
    return log_ratio, error * (max(log_ratio / share, 1.0) if share else 1.0)


def _as_supported(mean: float, log_error: float, probability: float) -> tuple[float, float]:
    """Among many parts, some read far off by chance. A rise then counts for little, and a fall is never certain."""
    if mean > 0 and probability < EXPLANATIONS.supported:
        return mean * EXPLANATIONS.chance_rise**2 / (EXPLANATIONS.chance_rise**2 + log_error**2), log_error
    if mean < 0 and probability < 1 - EXPLANATIONS.rival:
        return mean, max(log_error, -mean / EXPLANATIONS.uncertain_z)
    return mean, log_error


def _rivals(weights: Array, is_lost: Mask, names: list[str]) -> tuple[list[str], float]:
    """Parts of which none has certainly lost stiffness, the likeliest first, and the probability that one has."""
    owners = np.array([name.partition(" ")[0] for name in names])
    by_part = {str(owner): is_lost[:, owners == owner].any(axis=1) for owner in dict.fromkeys(owners)}
    open_ones = {part_id: lost for part_id, lost in by_part.items() if weights @ lost < 1 - EXPLANATIONS.rival}
    likely = [part_id for part_id, lost in open_ones.items() if weights @ lost > EXPLANATIONS.rival]
    if len(likely) < 2:
        return [], 0.0
    certainty = float(weights @ np.any(list(open_ones.values()), axis=0))
    likely.sort(key=lambda part_id: -float(weights @ open_ones[part_id]))
    return (likely, certainty) if certainty > EXPLANATIONS.supported else ([], 0.0)
