"""The loss that a girder's sensors could detect in each part, by the fit and the error model that give verdicts.

Two reference earthquakes are compared, one before the loss and one after. With P the precision of their difference, a
loss d in stiffness i stands |d| sqrt(P_ii) deviations from no change, and from the best change in another part j,
|d| sqrt(P_ii - P_ij^2 / P_jj).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Final

import numpy as np

from spanwatch.arrays import Array
from spanwatch.history.girder.causes import causes_for
from spanwatch.history.girder.criteria import EXPLANATIONS
from spanwatch.models.girder.assembly import girder_frame
from spanwatch.pipeline.girder.reference_shaking import reference_record
from spanwatch.pipeline.girder.uncertainty import joint_estimate
from spanwatch.refinement.girder.fit import FrameFit, first_fit
from spanwatch.refinement.girder.prior import FitPrior
from spanwatch.results.event import Result
from spanwatch.site.girder import Girder

LOSSES: Final = np.arange(1, 81) / 100  # that are tried. A part that has lost more is all but gone
_Z_90 = 1.28  # a detectable loss is found nine times in ten
_Z_DETECTED = math.sqrt(-2 * math.log(EXPLANATIONS.one_direction_odds))  # where the evidence outweighs the odds
_Z_APART = math.sqrt(2 * math.log((1 - EXPLANATIONS.rival) / EXPLANATIONS.rival))  # where a rival is dropped
_RIVAL_PRECISION = math.hypot(*EXPLANATIONS.loss) ** -2  # a small part cannot lose enough to pass for a large one


class Detection(Result):
    """What the sensors would make of a loss in one part, in one direction. A loss is a share of the stiffness."""

    loss: float | None  # the least that is reported nine times in ten; None if no loss would be
    located_loss: float | None  # the least that is also told from a loss in any other part
    confused_with: list[str]  # the parts in which a loss of the size of `loss` could lie instead


UNDETECTED: Final = Detection(loss=None, located_loss=None, confused_with=[])


@dataclass(frozen=True, kw_only=True)
class Detectability:
    """A girder's sensors under the reference shaking."""

    girder: Girder
    threshold: float
    is_uniform: bool  # all supports move alike

    @cached_property
    def detections(self) -> dict[str, Detection]:
        """By the name of each stiffness, as in `pier-1 y`."""
        found = {one.name: UNDETECTED for one in girder_frame(self.girder).parameters if one.is_part_stiffness}
        for fit in self._fits:
            for index in np.flatnonzero(fit.frame.part_stiffnesses):
                found[fit.frame.parameters[index].name] = self._detection(fit, int(index))
        return found

    @cached_property
    def _fits(self) -> list[FrameFit]:
        seen = (frame for frame in girder_frame(self.girder).independent_frames() if frame.outputs)
        records = (reference_record(self.girder, frame, is_uniform=self.is_uniform) for frame in seen)
        return [first_fit(one.frame, one.spectra(one.coda), FitPrior.of(one.frame)).refined(1) for one in records]

    @cached_property
    def _difference(self) -> tuple[list[str], Array]:
        """The names, and the covariance of a change in them. Temperature and the soil may have changed them too."""
        estimate = joint_estimate(self.girder, self._fits, ())
        names, parts = list(estimate.names), {support.id for support in self.girder.supports}
        others = [one.loadings for one in causes_for(self.girder, names) if one.subject not in parts]
        return names, 2 * estimate.marginal(names)[1] + sum(one @ one.T for one in others)

    @cached_property
    def _stiffnesses(self) -> dict[str, list[int]]:
        """Each part's places among the names."""
        names, _ = self._difference
        own = {one.id: [f"{one.id} {axis}" for axis in self.girder.axes] for one in self.girder.supports}
        return {part_id: [names.index(name) for name in each if name in names] for part_id, each in own.items()}

    @cached_property
    def _spectral(self) -> tuple[Array, Array]:
        """Values v and vectors V with P = V diag(1 / (v + d^2)) V', since the model's error grows with the loss d."""
        names, covariance = self._difference
        spills = np.full(len(names), EXPLANATIONS.spill_to_others)
        spills[[index for own in self._stiffnesses.values() for index in own]] = EXPLANATIONS.spill_to_parts
        values, vectors = np.linalg.eigh(covariance / np.outer(spills, spills))
        return values, vectors / spills[:, None]

    def _detection(self, fit: FrameFit, index: int) -> Detection:
        parameter, (values, vectors) = fit.frame.parameters[index], self._spectral
        place = self._difference[0].index(parameter.name)
        sizes = -np.log1p(-LOSSES)
        weights = 1 / (values + sizes[:, None] ** 2)
        row = (weights * vectors[place]) @ vectors.T  # (loss, name): that stiffness's row of P
        size_error = EXPLANATIONS.size_error if parameter.group is None else EXPLANATIONS.summed_size_error
        errors = np.sqrt(1 / row[:, place] + (size_error * sizes) ** 2)
        is_reported = sizes - _Z_90 * errors > -math.log1p(-self.threshold)
        is_found = is_reported & (sizes * np.sqrt(row[:, place]) > _Z_DETECTED + _Z_90)
        if not is_found.any():
            return UNDETECTED
        rivals = {
            part_id: sizes**2 * left < (_Z_APART + _Z_90) ** 2
            for part_id, left in self._left_by_others(row, weights, place)
        }
        first = int(is_found.argmax())
        is_located = is_found & ~np.any([np.zeros_like(is_found), *rivals.values()], axis=0)
        return Detection(
            loss=LOSSES[first],
            located_loss=LOSSES[is_located.argmax()] if is_located.any() else None,
            confused_with=[part_id for part_id, is_rival in rivals.items() if is_rival[first]],
        )

    def _left_by_others(self, row: Array, weights: Array, place: int) -> Iterator[tuple[str, Array]]:
        """For each other part and each loss, the precision that is left once a loss in that part has done its best."""
        _, vectors = self._spectral
        for part_id, own in self._stiffnesses.items():
            if own and place not in own:
                taken = np.maximum(row[:, own], 0) ** 2 / (weights @ vectors[own].T ** 2 + _RIVAL_PRECISION)
                yield part_id, row[:, place] - taken.max(axis=1)
