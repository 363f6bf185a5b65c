"""Shares what a window's modes show among a structure's parts."""

import math
from dataclasses import replace

import numpy as np

from spanwatch.arrays import Array
from spanwatch.history.ambient.criteria import AMBIENT, RECOGNITION
from spanwatch.history.ambient.residuals import ModalResiduals
from spanwatch.history.ambient.structures import ModalTerms
from spanwatch.history.girder.attribution import AttributedChange, share_out
from spanwatch.history.girder.causes import all_alike, causes_of_part, collapses_of_part
from spanwatch.history.girder.criteria import EXPLANATIONS
from spanwatch.history.girder.explanations import compare_explanations
from spanwatch.results.measurement import Z_95

_NO_PRIOR = 3.0  # so that what no mode shows has a finite error


def changes_in(terms: ModalTerms, residuals: ModalResiduals, threshold: float) -> dict[str, AttributedChange]:
    """By the name of each part's stiffness. Explanations are compared as they are after an earthquake."""
    count, slopes = len(terms.names), residuals.slopes
    covariance = np.linalg.inv(slopes.T @ slopes + np.eye(count) / _NO_PRIOR**2)
    shift = residuals.logs + covariance @ (slopes.T @ residuals.residuals)
    if count == 1:
        alone = AttributedChange(log_ratio=float(shift[0]), log_error=math.sqrt(covariance[0, 0]), probability=1.0)
        return {terms.names[0]: alone}
    left = residuals.residuals - slopes @ (shift - residuals.logs)
    covariance *= max(float(left @ left) / max(len(left) - count, count), 1.0)
    exponents = terms.lateral_exponents
    shift, covariance = exponents * shift, exponents[:, None] * covariance * exponents
    covariance += np.eye(count) * (AMBIENT.spill * np.abs(residuals.logs).max()) ** 2
    causes = [all_alike(list(range(count)), count)]
    for owner in dict.fromkeys(terms.owners) if _stands_out(shift, covariance) else ():
        places = [at for at, one in enumerate(terms.owners) if one == owner]
        causes += causes_of_part(str(owner), places, count)
        if math.expm1(residuals.logs[places].min()) < -RECOGNITION.gross_fall:
            causes += collapses_of_part(str(owner), places, count)
    explanations = compare_explanations(causes, (), shift, covariance)
    if (excess := explanations[0][1].misfit / count) > 1:
        explanations = compare_explanations(causes, (), shift, excess * covariance)
    size_errors = np.full(count, AMBIENT.size_error)
    found = share_out(explanations, list(terms.names), threshold, size_errors)
    own = zip(terms.names, terms.owners, terms.share_errors.tolist(), strict=True)
    return {name: _with_doubt_of_share(found[name], error) for name, owner, error in own if owner}


def _with_doubt_of_share(change: AttributedChange, share_error: float) -> AttributedChange:
    """A part that holds less of the load than the model thinks could lose more than it seems to have, unseen."""
    is_named = change.probability > EXPLANATIONS.supported
    return change if is_named else replace(change, log_error=change.log_error * math.exp(share_error))


def _stands_out(shift: Array, covariance: Array) -> bool:
    """Whether any one stiffness might have changed. On most days none has, and there is nothing to compare."""
    precision = np.linalg.inv(covariance)
    return bool(((precision @ shift) ** 2 / precision.diagonal()).max() > Z_95**2)
