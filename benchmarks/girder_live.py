"""How well a girder's running estimates follow a loss, and how steady they are without one, on seeded bridges."""

import math
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from benchmarks.girder_trials import GirderTrial, random_trial
from spanwatch.history.derivation import derive
from spanwatch.history.entries import EventEntry
from spanwatch.pipeline.site_pipeline import Pipeline
from spanwatch.pipeline.starting_values import starting_values
from spanwatch.pipeline.updates import EventClosed, EventRunning, Update
from spanwatch.site.girder import Girder
from spanwatch_sim.recording import Recording

_LARGE_LOSS = 0.25
_MOST_SPANS = 6  # longer bridges only take longer


def updates_of(recording: Recording, baselines: Mapping[str, float]) -> Iterator[Update]:
    pipeline, blocks, nodes = Pipeline(recording.site, baselines), recording.blocks(), len(recording.site.nodes)
    for first in range(0, len(blocks), nodes):
        yield from pipeline.feed(blocks[first : first + nodes])


def entries_of(*recordings: Recording) -> list[EventEntry]:
    entries = []
    for recording in recordings:
        pipeline = Pipeline(recording.site, source="record")
        updates = pipeline.feed(recording.blocks(10)) + pipeline.finish()
        entries += [EventEntry(recording.site, one.measurement) for one in updates if isinstance(one, EventClosed)]
    return entries


def observations(trial: GirderTrial) -> Iterator[tuple[str, float]]:
    """Each is the name of a figure, and one value of it. NaN where the part was never shown with a baseline."""
    site, strong = trial.bridge.site, trial.recordings[-1]
    baselines = starting_values(site, derive(entries_of(*trial.recordings[:-1])).state)
    running = [one for one in updates_of(strong, baselines) if isinstance(one, EventRunning)]
    (girder,) = site.components
    assert isinstance(girder, Girder)
    for support in girder.supports:
        shown = [
            (one.time_s - strong.start_s, change)
            for one in running
            if (change := one.event.parts[support.id].change) is not None
        ]
        loss = max(trial.losses[support.id].values())
        if loss >= _LARGE_LOSS:
            lost_s = next(one.at_s for one in trial.damage if one.part == support.id)
            seen_s = next((time_s for time_s, change in shown if time_s > lost_s and change < -loss / 2), math.nan)
            yield "A loss of 25% or more: last error, in points", 100 * abs(shown[-1][1] + loss) if shown else math.nan
            yield "The same: seconds until half of it shows", seen_s - lost_s
        elif loss < 0.01:
            where = "isolated" if trial.bridge.kind == "isolated" else "damaged" if trial.damage else "undamaged"
            changes = [100 * abs(change) for _, change in shown] or [math.nan]
            yield f"An undamaged part, {where} bridge: widest swing, %", max(changes)
            yield f"An undamaged part, {where} bridge: last error, %", changes[-1]


def main(count: int = 40) -> None:
    figures = defaultdict(list)
    trials = (trial for seed in range(100, 100 + count) if (trial := random_trial(seed)).bridge.spans <= _MOST_SPANS)
    for trial in trials:
        for name, value in observations(trial):
            figures[name].append(value)
    print("| Figure | Parts shown | Median | 90th percentile | Worst |\n|---|---|---|---|---|")
    for name, values in sorted(figures.items()):
        quantiles = " | ".join(f"{one:.0f}" for one in np.nanquantile(values, [0.5, 0.9, 1]))
        print(f"| {name} | {np.isfinite(values).sum()} of {len(values)} | {quantiles} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
