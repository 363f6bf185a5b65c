"""What `check` derives for a girder: its modes, its supports' stiffnesses, and what its sensors could detect."""

from collections.abc import Iterator
from typing import Final, Literal

import numpy as np

from spanwatch.batch.added_sensor import AddedSensor, best_added_sensor
from spanwatch.batch.detectability import Detectability, Detection
from spanwatch.models.girder.assembly import girder_frame
from spanwatch.pipeline.girder.reference_shaking import REFERENCE
from spanwatch.pipeline.girder.windows import FitBand
from spanwatch.results.event import Result
from spanwatch.site.drawings import PlanAxis
from spanwatch.site.girder import PLAN, Girder
from spanwatch.site.supports import Support
from spanwatch.text import listed

_DRAWINGS: Final = ("columns", "rubber", "isolators")
_LISTED_MASS_SHARE = 0.9  # modes above the fitted band are listed until they hold this much in each direction
_PURE_SHARE = 0.8  # of the deck's motion, for a mode to go by one direction


class Mode(Result):
    """One undamped mode of a girder as its site file has it."""

    frequency_hz: float
    direction: Literal["x", "y", "both"]  # in which the deck moves
    mass_share: dict[PlanAxis, float]  # effective modal mass, when all supports move alike


class StiffnessReview(Result):
    """One part of a girder in one direction."""

    part: str
    axis: PlanAxis
    stiffness_n_per_m: float
    source: str  # the key of the site file that gave it
    varying: Detection  # when each support moves by itself
    uniform: Detection  # when all move alike


class GirderReview(Result):
    """A girder's modes, and the rating of its sensors under a reference earthquake of that PGA and that noise."""

    modes: list[Mode]
    stiffnesses: list[StiffnessReview]
    added_sensor: AddedSensor | None
    reference_pga_m_s2: float = REFERENCE.pga_m_s2
    reference_noise_m_s2_per_root_hz: float = REFERENCE.noise_m_s2_per_root_hz

    def parts_never(self, quality: Literal["loss", "located_loss"]) -> list[str]:
        """Those for which no direction has such a loss, even when each support moves by itself."""
        seen = {one.part for one in self.stiffnesses if getattr(one.varying, quality) is not None}
        return sorted({one.part for one in self.stiffnesses} - seen)


def review_girder(girder: Girder, threshold: float) -> GirderReview:
    varying, uniform = (Detectability(girder=girder, threshold=threshold, is_uniform=one) for one in (False, True))
    stiffnesses = [
        StiffnessReview(
            part=support.id,
            axis=axis,
            stiffness_n_per_m=girder.stiffness_of(support, axis),
            source=_source(support),
            varying=varying.detections[f"{support.id} {axis}"],
            uniform=uniform.detections[f"{support.id} {axis}"],
        )
        for support in girder.supports
        for axis in girder.axes_of(support)
    ]
    return GirderReview(modes=_modes(girder), stiffnesses=stiffnesses, added_sensor=best_added_sensor(varying))


def girder_doubts(review: GirderReview) -> Iterator[str]:
    unseen = review.parts_never("loss")
    if unseen:
        yield f"these sensors would detect no loss in {listed(unseen)}, so expect `unknown` there."
    if unlocated := [part for part in review.parts_never("located_loss") if part not in unseen]:
        yield f"a loss in {listed(unlocated)} could not be told from one in another part."


def _source(support: Support) -> str:
    return next((key for key in _DRAWINGS if getattr(support, key)), "stiffness_n_per_m")


def _modes(girder: Girder) -> list[Mode]:
    frame = girder_frame(girder)
    frequencies_hz, shapes = frame.modes()
    shares, motions = frame.mass_shares(shapes), np.sum((frame.deck_motion @ shapes) ** 2, axis=0).T
    count = max(
        int(np.sum(frequencies_hz <= FitBand.of(frame).high_hz)),
        1 + int(np.argmax(np.cumsum(shares, axis=0) >= _LISTED_MASS_SHARE, axis=0).max()),
    )
    return [
        Mode(
            frequency_hz=frequency_hz,
            direction=PLAN[motion.argmax()] if motion.max() >= _PURE_SHARE * motion.sum() else "both",
            mass_share={axis: round(float(share[PLAN.index(axis)]), 3) for axis in girder.axes},
        )
        for frequency_hz, share, motion in zip(frequencies_hz[:count], shares, motions, strict=False)
    ]
