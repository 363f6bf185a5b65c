"""How often verdicts on whole bridges are wrong, over seeded three-dimensional frames.

Run as `python -m benchmarks.girder_calibration [BRIDGES [FIRST_SEED]]`.
"""

import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from benchmarks.girder_bridges import KINDS
from benchmarks.girder_trials import random_trial
from spanwatch.history.derivation import derive
from spanwatch.history.entries import EventEntry
from spanwatch.pipeline.site_pipeline import Pipeline
from spanwatch.pipeline.updates import EventClosed
from spanwatch.results.event import ASPECT_ADVERBS, PartResult
from spanwatch.results.measurement import EventMeasurement
from spanwatch.site import Site
from spanwatch.site.drawings import PlanAxis
from spanwatch.triage.ranking import parts_in_order
from spanwatch_sim.recording import Recording

SERIOUS_LOSS = 0.25


@dataclass(frozen=True, kw_only=True)
class TrialOutcome:
    """One bridge's truth and results in its strong earthquake."""

    seed: int
    kind: str
    sensor: str
    losses: dict[str, Mapping[PlanAxis, float]]
    results: dict[str, PartResult]
    named_first: str

    def loss_of(self, part_id: str) -> float:
        return max(self.losses[part_id].values())

    def is_said_to_be_unmeasured(self, part_id: str) -> bool:
        """Whether its reason disowns every direction in which it has a serious loss."""
        disowned = self.results[part_id].reason.partition("could not be measured")[2]
        return all(
            ASPECT_ADVERBS[axis] in disowned for axis, loss in self.losses[part_id].items() if loss >= SERIOUS_LOSS
        )

    def coverage(self) -> Iterator[bool]:
        """For each part with a lateral change, whether its interval holds the truth of that direction."""
        for part_id, result in self.results.items():
            if result.change_interval and result.aspect in ("x", "y"):
                low, high = result.change_interval
                yield low <= -self.losses[part_id][result.aspect] <= high


def measure(site: Site, recording: Recording, id_suffix: str) -> EventMeasurement:
    pipeline = Pipeline(site, source="simulated", id_suffix=id_suffix)
    updates = pipeline.feed(recording.blocks(block_s=10)) + pipeline.finish()
    (measurement,) = (update.measurement for update in updates if isinstance(update, EventClosed))
    return measurement


def run(seed: int) -> TrialOutcome:
    trial = random_trial(seed)
    site = trial.bridge.site
    measurements = [measure(site, recording, f"-{day}") for day, recording in enumerate(trial.recordings)]
    event = derive([EventEntry(site, measurement) for measurement in measurements]).events[-1]
    return TrialOutcome(
        seed=seed,
        kind=trial.bridge.kind,
        sensor=trial.sensor,
        losses=trial.losses,
        results=event.parts,
        named_first=parts_in_order(site, event)[0],
    )


def row(label: str, outcomes: Sequence[TrialOutcome]) -> str:
    parts = [(one.loss_of(part_id), result) for one in outcomes for part_id, result in one.results.items()]
    serious = [(one, part_id) for one in outcomes for part_id in one.results if one.loss_of(part_id) >= SERIOUS_LOSS]
    missed = [(one, part_id) for one, part_id in serious if one.results[part_id].verdict in ("unchanged", "recovered")]
    undamaged = [result for loss, result in parts if loss == 0]
    damaged = [one for one in outcomes if max(map(one.loss_of, one.results)) >= SERIOUS_LOSS]
    cells = [
        label,
        str(len(outcomes)),
        f"{len(missed)} of {len(serious)}",
        str(sum(one.is_said_to_be_unmeasured(part_id) for one, part_id in missed)),
        _count([result.verdict == "loss" and not result.alternatives for result in undamaged]),
        str(sum(result.verdict == "loss" and bool(result.alternatives) for result in undamaged)),
        _count([one.loss_of(one.named_first) > 0 for one in damaged]),
        _share([result.verdict == "unknown" for _, result in parts]),
        _share([is_covered for one in outcomes for is_covered in one.coverage()]),
    ]
    return f"| {' | '.join(cells)} |"


def table(outcomes: Sequence[TrialOutcome]) -> Iterator[str]:
    headings = "Misses", "Of those, said to be unmeasured", "False `loss`", "Named as an alternative", "Named first"
    yield f"| Bridges | Count | {' | '.join(headings)} | `unknown` | Coverage |"
    yield "|" + "---|" * (len(headings) + 4)
    for label in (*KINDS, "quartz", "mems", "all"):
        yield row(label, [one for one in outcomes if label in (one.kind, one.sensor, "all")])


def _count(flags: Sequence[bool]) -> str:
    return f"{sum(flags)} of {len(flags)}"


def _share(flags: Sequence[bool]) -> str:
    return f"{sum(flags) / max(len(flags), 1):.1%}"


def main(count: int = 320, first_seed: int = 1000) -> None:
    print(*table([run(seed) for seed in range(first_seed, first_seed + count)]), sep="\n")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
