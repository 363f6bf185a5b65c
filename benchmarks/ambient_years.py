"""False alarms in years of seasons, and how soon a loss with no earthquake is found.

docs/evidence/simulated-bridges.md has the figures.

Each bridge is installed on a random day in a random climate, and is never damaged. Every two months a copy of its
history gets a sudden loss, and is followed window by window. Another copy loses a quarter of a part within a year.
"""

import argparse
from collections import Counter
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np

from benchmarks.girder_bridges import KINDS
from benchmarks.modal_histories import WINDOW_S, TrueStructure, true_girder, true_pier, windows
from spanwatch.history.derivation import derive
from spanwatch.history.entries import AmbientEntry
from spanwatch.history.state import SiteState
from spanwatch.results.condition import Condition
from spanwatch_sim.climate import Climate, Weather
from spanwatch_sim.sampling import seeded

_HOUR_S, _DAY_S, _YEAR_S = 3600, 86_400, 31_557_600
_FIRST_S = 1_800_000_000
_TRIALS_A_YEAR = 6
_SLOW_LOSS = 0.25


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What every bridge of one run has in common."""

    years: float
    every_s: float
    is_girder: bool
    has_thermometer: bool
    has_slow_loss: bool
    is_verbose: bool


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bridges", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--years", type=float, default=2)
    parser.add_argument("--every-s", type=float, default=_HOUR_S, help="between the windows of the undamaged years")
    parser.add_argument("--jobs", type=int, default=2)
    for flag in ("--girders", "--no-thermometer", "--slow-loss", "--verbose"):
        parser.add_argument(flag, action="store_true")
    asked = parser.parse_args()
    settings = Settings(
        years=asked.years,
        every_s=asked.every_s,
        is_girder=asked.girders,
        has_thermometer=not asked.no_thermometer,
        has_slow_loss=asked.slow_loss,
        is_verbose=asked.verbose,
    )
    with ProcessPoolExecutor(asked.jobs) as pool:
        seeds = range(asked.first_seed, asked.first_seed + asked.bridges)
        counts = sum(pool.map(partial(follow_bridge, settings), seeds), Counter[str]())
    print(f"{asked.bridges * asked.years:g} bridge-years")
    for name in sorted(counts):
        print(f"{name}: {counts[name]}")


def follow_bridge(settings: Settings, seed: int) -> Counter[str]:
    rng, counts = seeded(seed, "years"), Counter[str]()
    structure = true_girder(seed, KINDS[seed % len(KINDS)]) if settings.is_girder else true_pier(seed)
    climate = Climate(
        mean_c=rng.uniform(4, 16),
        yearly_swing_c=rng.uniform(6, 14),
        frost_stiffening=rng.uniform(0.1, 0.4),
        wander=rng.uniform(0.002, 0.008),
    )
    weather, first_s = Weather(climate, seed), _FIRST_S + rng.uniform(0, _YEAR_S)
    measure = partial(windows, structure, weather, rng=rng, has_thermometer=settings.has_thermometer)
    starts_s = first_s + np.arange(0, settings.years * _YEAR_S, settings.every_s)
    parts = [part.id for part in structure.site.parts]
    if settings.has_slow_loss:
        part_id, shares = str(rng.choice(parts)), _SLOW_LOSS * np.minimum((starts_s - first_s) / _YEAR_S, 1)
        return _slow_loss(_followed(measure(starts_s, slow_loss=(part_id, shares)), SiteState()), part_id, shares)
    trials = set(
        rng.choice(np.arange(len(starts_s))[starts_s > first_s + _DAY_S], round(_TRIALS_A_YEAR * settings.years))
    )
    was_urgent = False
    for at, (state, conditions) in enumerate(_followed(measure(starts_s), SiteState())):
        is_urgent = any(one.priority.is_urgent for one in conditions)
        if is_urgent and not was_urgent:
            counts["false alarms"] += 1
            if settings.is_verbose:
                print(seed, at, next(one for one in conditions if one.priority.is_urgent).model_dump_json(), flush=True)
        was_urgent = is_urgent
        counts.update(name for one in conditions for name in _undamaged(one))
        if at in trials:
            counts += _sudden_losses(structure, measure, state, starts_s[at], str(rng.choice(parts)))
    return counts


def _followed(entries: Iterable[AmbientEntry], state: SiteState) -> Iterator[tuple[SiteState, list[Condition]]]:
    for entry in entries:
        derived = derive([entry], state)
        state = derived.state
        yield state, derived.conditions


def _undamaged(condition: Condition) -> Iterator[str]:
    yield "conditions"
    if condition.verdict == "unknown":
        yield "conditions: unknown"
    if condition.lasting_change:
        yield "conditions: a fall called certain"
    if interval := condition.change_interval:
        yield f"conditions: interval {'holds' if interval[0] < 0 < interval[1] else 'misses'} zero"


def _sudden_losses(
    structure: TrueStructure, measure: "partial[Iterator[AmbientEntry]]", state: SiteState, time_s: float, part_id: str
) -> Counter[str]:
    counts = Counter[str]()
    for share, within_s in ((0.2, _HOUR_S), (0.4, _HOUR_S), (0.05, _DAY_S)):
        starts_s = time_s + np.arange(1, within_s // WINDOW_S + 1) * WINDOW_S
        for _, conditions in _followed(measure(starts_s, losses={part_id: share}), state):
            own = next(one for one in conditions if one.part == part_id)
            if is_found := own.verdict == "loss" or (share < structure.site.verdict.loss and bool(own.lasting_change)):
                break
        outcome = "found in time" if is_found else "stated as certain" if own.lasting_change else own.verdict
        counts[f"loss of {share:.0%}: {outcome}"] += 1
    return counts


def _slow_loss(followed: Iterable[tuple[SiteState, list[Condition]]], part_id: str, shares: np.ndarray) -> Counter[str]:
    for share, (_, conditions) in zip(shares, followed, strict=True):
        if any(one.part == part_id and one.verdict == "loss" for one in conditions):
            return Counter({f"slow loss: found by {np.ceil(share * 20) / 20:.0%}": 1})
    return Counter({"slow loss: not found": 1})


if __name__ == "__main__":
    main()
