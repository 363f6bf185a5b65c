"""Finds the modes of a girder that are worth drawing."""

import math
from collections.abc import Iterator
from typing import Final

import numpy as np

from spanwatch.arrays import Array
from spanwatch.models.girder.assembly import girder_frame
from spanwatch.models.girder.frame import GirderFrame
from spanwatch.results.joint import JointEstimate
from spanwatch.results.mode_shapes import GirderModes, ModeShape, SegmentShape
from spanwatch.site.girder import PLAN, Girder
from spanwatch.triage.phrases import DIRECTIONS

MOST_MODES: Final = 6
_HIGHEST_HZ = 20.0  # earthquakes hardly excite a bridge above this
_LEAST_DECK_SHARE = 0.2  # of a mode's kinetic energy; with less, a pier sways under a deck that stands still
_DECIMALS = 3


def girder_modes(girder: Girder, estimate: JointEstimate | None) -> GirderModes:
    """The site file stands in for whatever `estimate` lacks."""
    frame = girder_frame(girder)
    measured = dict(zip(estimate.names, estimate.log_values, strict=True)) if estimate else {}
    ratios = [math.exp(measured[p.name]) / p.design_value if p.name in measured else 1.0 for p in frame.parameters]
    return GirderModes(
        component=girder.id,
        stiffnesses="measured" if measured else "site_file",
        supports_m=sorted({support.at_m for support in girder.supports if not girder.pier_under(support)}),
        modes=_main(list(_deck_modes(girder, frame, np.array(ratios)))),
    )


def _deck_modes(girder: Girder, frame: GirderFrame, ratios: Array) -> Iterator[ModeShape]:
    frequencies_hz, shapes = frame.modes(ratios)
    mass_shares = frame.mass_shares(shapes)
    for index, frequency_hz in enumerate(frequencies_hz):
        motion = frame.deck_motion @ shapes[:, index]
        energies = np.mean(motion**2, axis=0)  # shapes have unit mass, and the deck's own is one
        if index and (frequency_hz > _HIGHEST_HZ or energies.sum() < _LEAST_DECK_SHARE):
            continue
        axis, peak = int(energies.argmax()), motion.flat[np.abs(motion).argmax()]
        yield ModeShape(
            number=index + 1,
            frequency_hz=frequency_hz,
            direction=DIRECTIONS[PLAN[axis]],
            mass_share=round(mass_shares[index, axis], _DECIMALS),
            segments=list(_by_segment(girder, frame.deck_points_m, motion / (peak or 1))),
        )


def _by_segment(girder: Girder, points_m: Array, motion: Array) -> Iterator[SegmentShape]:
    """At a joint with no gap, two points share one position."""
    start = 0
    for segment in girder.segments:
        stop = start + int(np.abs(points_m[start:] - segment.to_m).argmin()) + 1
        at_m, x, y = np.vstack([points_m[start:stop], motion[start:stop].T]).round(_DECIMALS).tolist()
        yield SegmentShape(at_m=at_m, x=x, y=y)
        start = stop


def _main(modes: list[ModeShape]) -> list[ModeShape]:
    """In each direction the one that moves most mass, and then the lowest."""
    heaviest = {mode.direction: mode.number for mode in sorted(modes, key=lambda mode: mode.mass_share)}
    chosen = sorted(modes, key=lambda mode: mode.number not in heaviest.values())[:MOST_MODES]
    return sorted(chosen, key=lambda mode: mode.number)
