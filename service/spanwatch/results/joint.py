"""What an event measured of a whole girder. Its supports trade errors, so their stiffnesses are kept together."""

from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
from pydantic import Field

from spanwatch.arrays import Array
from spanwatch.results.event import Result
from spanwatch.results.modes import ModeSet

_DIGITS = 5


class JointEstimate(Result):
    """A normal distribution over the logarithms of a girder's stiffnesses and masses, per kilogram of its deck.

    A name is its owner's id, a space, and the quantity: `pier-1 y` is that pier's transverse stiffness.
    """

    names: tuple[str, ...]
    log_values: tuple[float, ...]
    covariance_root: tuple[float, ...]  # the lower Cholesky factor by rows, which rounding cannot make indefinite

    @classmethod
    def of(cls, names: Sequence[str], log_values: Array, covariance: Array) -> Self:
        root = np.linalg.cholesky(covariance)[np.tril_indices(len(names))]
        return cls(
            names=tuple(names),
            log_values=tuple(log_values.round(_DIGITS).tolist()),
            covariance_root=tuple(float(f"{value:.{_DIGITS}g}") for value in root),
        )

    def marginal(self, names: Sequence[str]) -> tuple[Array, Array]:
        """The mean and the covariance of those alone."""
        root = np.zeros((len(self.names),) * 2)
        root[np.tril_indices(len(root))] = self.covariance_root
        chosen = [self.names.index(name) for name in names]
        return np.array(self.log_values)[chosen], root[chosen] @ root[chosen].T

    def renamed(self, new_ids: Mapping[str, str]) -> Self:
        split = (name.partition(" ") for name in self.names)
        return self.model_copy(update={"names": tuple(f"{new_ids.get(one, one)} {rest}" for one, _, rest in split)})


class JointMeasurement(Result):
    """One girder in one event: after the shaking, and at its opening where the record has one."""

    after: JointEstimate
    before: JointEstimate | None = None
    # Stiffnesses that were measured only as a sum, and shared out as the site file has them.
    summed: tuple[str, ...] = ()
    faults: dict[str, str] = Field(default_factory=dict)  # of the nodes that were left out
    modes: ModeSet = ModeSet()  # of the fitted frame, to compare with those of ambient vibration
