"""The things that can happen to a girder, each as a normal prior on the change of its parameters."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from spanwatch.arrays import Array
from spanwatch.history.girder.criteria import EXPLANATIONS
from spanwatch.site.girder import PLAN, Girder


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Cause:
    """It changes the logarithms by `mean + loadings @ z`, for independent z of unit variance."""

    subject: str  # a part's id, or what else it happens to. An explanation has one cause at most for each
    log_odds: float
    mean: Array
    loadings: Array  # (parameter, z)


def causes_for(girder: Girder, names: Sequence[str], summed: Collection[str] = ()) -> list[Cause]:
    scales = np.array([EXPLANATIONS.summed_scale if name in summed else 1.0 for name in names])
    return [
        replace(cause, mean=scales * cause.mean, loadings=scales[:, None] * cause.loadings)
        for cause in _causes_of_logarithms(girder, names)
    ]


def _causes_of_logarithms(girder: Girder, names: Sequence[str]) -> list[Cause]:
    stiffnesses = {
        support.id: [names.index(name) for axis in PLAN if (name := f"{support.id} {axis}") in names]
        for support in girder.supports
    }
    causes = [cause for part_id, own in stiffnesses.items() for cause in causes_of_part(part_id, own, len(names))]
    abutments = [support.id for support in girder.supports if support.kind == "abutment"]
    if soil := [index for index, name in enumerate(names) if name.partition(" ")[0] in abutments]:
        size, each = EXPLANATIONS.soil, EXPLANATIONS.soil_each
        causes.append(_cause("the soil", EXPLANATIONS.soil_odds, soil, len(names), size, each))
    springs = [index for index, name in enumerate(names) if " mass " not in name]
    return [*causes, all_alike(springs, len(names))]


def all_alike(springs: list[int], count: int) -> Cause:
    return _cause("all alike", EXPLANATIONS.all_alike_odds, springs, count, (0.0, EXPLANATIONS.all_alike), 0.0)


def causes_of_part(part_id: str, own: list[int], count: int) -> Iterator[Cause]:
    if not own:
        return
    for odds, (mean, deviation) in (
        (EXPLANATIONS.loss_odds, EXPLANATIONS.loss),
        (EXPLANATIONS.rise_odds, EXPLANATIONS.rise),
    ):
        common, each = deviation * np.sqrt([EXPLANATIONS.between_directions, 1 - EXPLANATIONS.between_directions])
        yield _cause(part_id, odds, own, count, (mean, common), each)
        for index in own if len(own) > 1 else ():
            share = EXPLANATIONS.one_direction_odds / EXPLANATIONS.loss_odds
            yield _cause(part_id, share * odds, [index], count, (mean, deviation), 0.0)


def collapses_of_part(part_id: str, own: list[int], count: int) -> Iterator[Cause]:
    """Far beyond the usual sizes of a loss, as when a bearing is torn off or a footing is washed out."""
    mean, deviation = EXPLANATIONS.collapse
    yield _cause(part_id, EXPLANATIONS.collapse_odds, own, count, (mean, deviation), deviation / 2)
    for index in own if len(own) > 1 else ():
        yield _cause(part_id, EXPLANATIONS.collapse_odds, [index], count, (mean, deviation), 0.0)


def _cause(subject: str, odds: float, indices: list[int], count: int, size: tuple[float, float], each: float) -> Cause:
    """One change of that size in all those parameters, from which each strays by `each`."""
    units = np.eye(count)[:, indices]
    together = units.sum(axis=1)
    loadings = np.column_stack([size[1] * together, each * units]) if each else size[1] * together[:, None]
    return Cause(subject=subject, log_odds=math.log(odds), mean=size[0] * together, loadings=loadings)
