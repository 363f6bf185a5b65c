"""Finds the best fit of a girder's frame from a rough guess. A lightly damped bridge has many false minima."""

from dataclasses import replace

import numpy as np

from spanwatch.arrays import Array, Mask
from spanwatch.models.girder.frame import GirderFrame, Order
from spanwatch.refinement.girder.fit import FrameFit, first_fit
from spanwatch.refinement.girder.prior import FitPrior
from spanwatch.refinement.girder.residuals import WindowSpectra

# Logarithms of the factors that are tried on the stiffness of all parts, and then on that of each kind.
_ALL_SCALES = np.arange(-2.0, 2.01, 0.25)
_KIND_SCALES = np.array([-1.0, -0.5, -0.25, 0.0, 0.25, 0.5, 1.0])
_BAND_SHARES = (0.3, 0.55)  # of the lines, from the lowest: the first modes lead the way to the rest
_SEARCHED_WINDOWS = 3
_CLOSE = 50.0  # in chi-squared. Between fits that are closer, only their own weights can decide
_SAME_SCORES = 0.3


def scaled_start(frame: GirderFrame, spectra: WindowSpectra, prior: FitPrior) -> FrameFit:
    """The prior's means, with the parts' stiffnesses scaled together, and then by kind and direction."""
    fit = _best_along(
        first_fit(frame, spectra, prior), np.array([bool(one.part) for one in frame.parameters]), _ALL_SCALES
    )
    kinds = dict.fromkeys((one.axis, one.is_rubber) for one in frame.parameters if one.part)
    for kind in kinds if len(kinds) > 1 else ():
        fit = _best_along(fit, np.array([(one.axis, one.is_rubber) == kind for one in frame.parameters]), _KIND_SCALES)
    # Two close modes mix one way or the other by which end is the stiffer, and no small step leads across.
    ends_m = frame.deck_points_m[[0, -1]]
    slope = [
        np.interp(one.at_m, ends_m, [-1, 1]) if one.at_m is not None and one.axis == "y" else 0.0
        for one in frame.parameters
    ]
    return _best_along(fit, np.array(slope), _KIND_SCALES / 2) if any(slope) else fit


def search(frame: GirderFrame, spectra: WindowSpectra, prior: FitPrior, scores: Array | None) -> FrameFit:
    """By three roads, in the first few windows. Each road ends in a false minimum now and then, seldom the same."""
    start = first_fit(frame, replace(spectra, values=spectra.values[:_SEARCHED_WINDOWS]), prior)
    start = start if scores is None else replace(start, scores=scores)
    ends = sorted([start.descended(), start.approached().descended(), _by_widening(start)], key=lambda fit: fit.cost)
    rivals = ends[:1]
    for end in ends[1:]:
        if end.cost < ends[0].cost + _CLOSE and all(
            np.abs(end.scores - one.scores).max() > _SAME_SCORES for one in rivals
        ):
            rivals.append(end)
    best = max((one.refined(1) for one in rivals), key=lambda fit: fit.evidence) if rivals[1:] else rivals[0]
    return replace(first_fit(frame, spectra, prior), scores=best.scores).refined()


def _by_widening(start: FrameFit) -> FrameFit:
    spectra, scores = start.spectra, start.scores
    for share in _BAND_SHARES:
        lines = round(share * len(spectra.frequencies_hz))
        lower = replace(spectra, frequencies_hz=spectra.frequencies_hz[:lines], values=spectra.values[:, :lines])
        scores = replace(start, spectra=lower, whitening=start.whitening[:, :lines], scores=scores).descended().scores
    return replace(start, scores=scores).descended()


def _best_along(fit: FrameFit, chosen: Array | Mask, scales: Array) -> FrameFit:
    """The dashpots follow so as to keep the damping ratio."""
    direction = chosen * np.where(fit.frame.orders == Order.DAMPING, 0.5, 1.0)
    scores = np.linalg.lstsq(fit.prior.root, np.pad(direction, (0, len(fit.unknowns) - len(direction))))[0]
    return min((replace(fit, scores=fit.scores + scale * scores) for scale in scales), key=lambda one: one.cost)
