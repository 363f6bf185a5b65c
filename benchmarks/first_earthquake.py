"""A girder's first earthquake, from samples: half an hour of traffic, strong shaking, and ten minutes more.

docs/evidence/simulated-bridges.md has the figures. Arguments: how many bridges, and the first seed.
"""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from benchmarks.girder_bridges import KINDS, random_bridge
from benchmarks.girder_calibration import SERIOUS_LOSS
from benchmarks.girder_trials import random_damage, through_sensors
from spanwatch.history.derivation import derive
from spanwatch.history.entries import AmbientEntry, Entry, EventEntry
from spanwatch.pipeline.site_pipeline import Pipeline
from spanwatch.pipeline.updates import EventClosed, WindowClosed
from spanwatch.results.condition import Condition
from spanwatch.results.event import PartResult
from spanwatch_sim.happenings import Earthquake
from spanwatch_sim.recording import TRAFFIC, simulate
from spanwatch_sim.sampling import seeded

_BEFORE_S, _AFTER_S = 1830, 660


@dataclass(frozen=True)
class FirstEarthquake:
    """One bridge's measurements in their order, and the worst share that each part lost."""

    entries: list[Entry]
    losses: dict[str, float]


def measure(seed: int) -> FirstEarthquake:
    bridge = random_bridge(seed, KINDS[seed % len(KINDS)])
    rng, site = seeded(seed, "first earthquake"), bridge.site
    quake = Earthquake(at_s=_BEFORE_S, pga_m_s2=rng.uniform(1.5, 4), strong_s=rng.uniform(7, 14), coda_s=25)
    damage = random_damage(bridge, quake, rng)
    recording = simulate(
        site,
        [quake],
        damage=damage,
        as_built=bridge.as_built,
        background=TRAFFIC,
        duration_s=_BEFORE_S + _AFTER_S,
        seed=seed,
    )
    (recording,), pipeline = through_sensors([recording], "quartz", seed), Pipeline(site)
    entries: list[Entry] = []
    for update in pipeline.feed(recording.blocks(block_s=30)) + pipeline.finish():
        if isinstance(update, EventClosed):
            entries.append(EventEntry(site, update.measurement))
        elif isinstance(update, WindowClosed):
            entries.append(AmbientEntry(site, update.measurement))
    return FirstEarthquake(entries, {part.id: 0.0 for part in site.parts} | {one.part: one.share for one in damage})


def row(label: str, trials: Sequence[FirstEarthquake], found: Sequence[Mapping[str, PartResult | Condition]]) -> str:
    parts = [
        (trial.losses[part_id], one) for trial, own in zip(trials, found, strict=True) for part_id, one in own.items()
    ]
    serious = [one.verdict for loss, one in parts if loss >= SERIOUS_LOSS]
    undamaged = [one for loss, one in parts if not loss]
    cells = [
        label,
        f"{serious.count('loss')} of {len(serious)}",
        str(serious.count("unchanged") + serious.count("recovered")),
        f"{sum(one.verdict in ('unchanged', 'recovered') for one in undamaged)} of {len(undamaged)}",
        str(sum(one.verdict == "loss" and not one.alternatives for one in undamaged)),
        str(sum(one.verdict == "loss" and bool(one.alternatives) for one in undamaged)),
    ]
    return f"| {' | '.join(cells)} |"


def report(trials: Sequence[FirstEarthquake]) -> None:
    derived = [derive(trial.entries) for trial in trials]
    alone = [derive(one for one in trial.entries if isinstance(one, EventEntry)) for trial in trials]
    print("| | Serious losses found | Missed | Undamaged parts cleared | False `loss` | Named as an alternative |")
    print("|---|---|---|---|---|---|")
    print(row("The earthquake, with no baseline", trials, [one.events[-1].parts for one in alone]))
    print(row("The earthquake, against traffic", trials, [one.events[-1].parts for one in derived]))
    print(row("Ten minutes later", trials, [one.state.conditions for one in derived]))


def main(count: int = 40, first_seed: int = 1000) -> None:
    report([measure(seed) for seed in range(first_seed, first_seed + count)])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
