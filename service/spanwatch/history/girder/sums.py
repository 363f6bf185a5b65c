"""The shift between two estimates of a girder, where some stiffnesses were measured only as their sum."""

from collections.abc import Collection

import numpy as np

from spanwatch.arrays import Array
from spanwatch.history.girder.criteria import EXPLANATIONS
from spanwatch.results.joint import JointEstimate
from spanwatch.site.girder import Girder


def shift_between(
    girder: Girder, earlier: JointEstimate, later: JointEstimate, names: list[str], summed: Collection[str]
) -> tuple[Array, Array]:
    """With its covariance. It is of logarithms, but a sum is linear in its members, so theirs is a plain share.

    Each member gets the share by which the sum changed, and is free to differ from it in any way that keeps the sum.
    """
    (then, then_covariance), (now, now_covariance) = earlier.marginal(names), later.marginal(names)
    shift, split = now - then, np.zeros_like(then_covariance)
    by_then, by_now = np.eye(len(names)), np.eye(len(names))
    for members in _groups(girder, names, summed):
        old, new, block = np.exp(then[members]), np.exp(now[members]), np.ix_(members, members)
        shift[members] = new.sum() / old.sum() - 1
        by_then[block], by_now[block] = old / old.sum(), new / old.sum()
        split[block] = EXPLANATIONS.split**2 * (np.eye(len(members)) - np.outer(old, old) / (old @ old))
    return shift, by_then @ then_covariance @ by_then.T + by_now @ now_covariance @ by_now.T + split


def _groups(girder: Girder, names: list[str], summed: Collection[str]) -> list[list[int]]:
    """The supports of one segment act side by side."""
    groups: dict[int, list[int]] = {}
    for support in girder.supports:
        if (name := f"{support.id} x") in summed and name in names:
            groups.setdefault(girder.segments_at(support.at_m)[0], []).append(names.index(name))
    return list(groups.values())
