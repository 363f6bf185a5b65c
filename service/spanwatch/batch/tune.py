"""Finds a method's settings by particle swarm, as Lee and Song do."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from spanwatch.arrays import Array
from spanwatch.batch.excerpts import Excerpt, find_excerpts, separable
from spanwatch.batch.simulated_damage import SimulatedExcerpt, simulate_damage
from spanwatch.estimators.swarm import search
from spanwatch.records.reading import Paths, Progress, within
from spanwatch.site import Site
from spanwatch.site.components import Component
from spanwatch.site.tuning import Method

_FINDING_SHARE = 0.05
_WORTH_CHANGING = 0.98  # of the present cost


class _Knob(NamedTuple):
    """Bounds are powers of ten."""

    key: str
    box: tuple[float, float]
    limits: tuple[float, float]


_STEP = _Knob("stiffness_step", (-4, -2), (-6, -1))
_NOISE_SHARE = _Knob("noise_share", (-2, -0.5), (-3, 0))
_ADAPTIVE = (_STEP, _Knob("process_gain", (-2.5, -1), (-4, -0.3)))
_KNOBS: dict[Method, tuple[_Knob, ...]] = {
    "ukf-rm": _ADAPTIVE,
    "ukf": (_STEP, _Knob("noise_m_s2", (-2.5, -0.5), (-5, 1))),
    "ekf-wgi": (_NOISE_SHARE, _Knob("window_s", (0.3, 1.3), (0, 2))),
    "dual-ukf": (_STEP, _Knob("noise_gain", (-3, -1), (-4, -0.1))),
    "particle": (_STEP, _NOISE_SHARE),
    "ukf-rm-displacement": _ADAPTIVE,
}


@dataclass(frozen=True, slots=True, kw_only=True)
class SwarmSettings:
    """The size, length and random seed of a particle-swarm search."""

    particles: int = 12
    rounds: int = 6
    seed: int = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class TuningResult:
    """The best settings found for one component's method, with their cost and that of the present ones.

    A cost is the misfit on records, and the error of stiffness on simulated damage. Both are RMS shares.
    """

    component: Component  # with the settings that were found
    earthquakes: int
    present_cost: float
    cost: float
    moves: int  # of the bounds

    @property
    def is_better(self) -> bool:
        return self.cost < _WORTH_CHANGING * self.present_cost

    @property
    def settings(self) -> dict[str, float]:
        """Those that were found, and any others that the site file gave the method."""
        table = getattr(self.component.tuning, _field(self.component.method))
        return dict(table.model_dump(exclude_unset=True))


def tune(
    site: Site,
    records: Paths | None,
    swarm: SwarmSettings,
    *,
    units: str | None = None,
    rate_hz: float | None = None,
    progress: Progress | None = None,
) -> tuple[list[TuningResult], tuple[str, ...]]:
    """Each component's method, on the records or else on simulated damage; and notes on what was left out."""
    excerpts: Sequence[Excerpt]
    site, left_out = separable(site)
    if records:
        found = find_excerpts(site, records, units, within(progress, 0, _FINDING_SHARE), rate_hz)
        excerpts, notes = found.usable, found.notes
    else:
        simulated = (simulate_damage(component, np.random.default_rng(swarm.seed)) for component in site.components)
        excerpts, notes = [excerpt for each in simulated for excerpt in each], ()
    progress, tuned, total = within(progress, _FINDING_SHARE, 1), [], len(site.components)
    for index, component in enumerate(site.components):
        if own := [excerpt for excerpt in excerpts if excerpt.component.id == component.id]:
            tuned.append(_tune(component, own, swarm, within(progress, index / total, (index + 1) / total)))
    return tuned, (*left_out, *notes)


def _tune(
    component: Component, excerpts: Sequence[Excerpt], swarm: SwarmSettings, progress: Progress | None
) -> TuningResult:
    knobs, tell = _KNOBS[component.method], _counter(swarm.particles * swarm.rounds, progress)

    def cost_at(exponents: Array) -> float:
        tell()
        return _cost(_with_settings(component, exponents), excerpts)

    found = search(
        cost_at,
        np.array([knob.box for knob in knobs], dtype=float),
        np.array([knob.limits for knob in knobs], dtype=float),
        particles=swarm.particles,
        rounds=swarm.rounds,
        random=np.random.default_rng(swarm.seed),
    )
    return TuningResult(
        component=_with_settings(component, found.position),
        earthquakes=len(excerpts),
        present_cost=_cost(component, excerpts),
        cost=found.cost,
        moves=found.moves,
    )


def _cost(component: Component, excerpts: Sequence[Excerpt]) -> float:
    scores = [
        (each.error if isinstance(each, SimulatedExcerpt) else each.misfit)(each.follow(component)) for each in excerpts
    ]
    return math.hypot(*scores) / math.sqrt(len(scores))


def _with_settings(component: Component, exponents: Array) -> Component:
    """Rounded to two digits, so that what is printed is what was tried."""
    field, knobs = _field(component.method), _KNOBS[component.method]
    values = {knob.key: float(f"{10**exponent:.2g}") for knob, exponent in zip(knobs, exponents, strict=True)}
    table = getattr(component.tuning, field).model_copy(update=values)
    return component.model_copy(update={"tuning": component.tuning.model_copy(update={field: table})})


def _field(method: Method) -> str:
    return method.replace("-", "_")


def _counter(per_search: int, progress: Progress | None) -> Callable[[], None]:
    """Whether the bounds will move is not known ahead, so each search fills 60% of what is left of the bar."""
    calls = count()

    def tell() -> None:
        searches, share = divmod(next(calls) / per_search, 1)
        if progress:
            progress(1 - 0.4**searches * (1 - 0.6 * share))

    return tell
