"""What is known of a girder's frame before a fit."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from spanwatch.arrays import Array
from spanwatch.models.girder.frame import GirderFrame, Order

_DELAY_ERROR_S = 0.005  # of a node's clock; a slip of one sample is still found


def node_ids(frame: GirderFrame) -> list[str]:
    return list(dict.fromkeys(channel.node_id for channel in frame.channels))


@dataclass(frozen=True, slots=True, eq=False)
class FitPrior:
    """A normal prior on the unknowns: each parameter's logarithm, then each node's delay.

    They are `means + root @ scores`, with independent scores of unit variance. An unknown with no score is held.
    """

    means: Array
    root: Array  # (unknown, score)

    @classmethod
    def of(cls, frame: GirderFrame) -> Self:
        """As the site file has it."""
        errors = [one.prior_log_error for one in frame.parameters] + [_DELAY_ERROR_S] * len(node_ids(frame))
        return cls(np.zeros(len(errors)), _root(frame, np.array(errors)))

    @classmethod
    def about(cls, frame: GirderFrame, unknowns: Array, stiffness_log_error: float) -> Self:
        """Each part's spring and dashpot may differ from those values, and nothing else."""
        errors = np.zeros(len(unknowns))
        for index, parameter in enumerate(frame.parameters):
            if parameter.part:
                errors[index] = stiffness_log_error if parameter.order == Order.STIFFNESS else parameter.prior_log_error
        return cls(unknowns, _root(frame, errors))


def _root(frame: GirderFrame, errors: Array) -> Array:
    """In a group, the springs of concrete and soil share one score, and those of rubber are held."""
    root = np.diag(errors)
    leaders: dict[int, int] = {}
    for index, parameter in enumerate(frame.parameters):
        if parameter.group is not None:
            root[index, index] = 0.0
            if not parameter.is_rubber:
                root[index, leaders.setdefault(parameter.group, index)] = errors[index]
    return root[:, root.any(axis=0)]
