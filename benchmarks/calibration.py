"""The coverage of the intervals and the rate of wrong verdicts, over seeded simulated earthquakes.

Each run draws a structure, gives it a small earthquake to learn a baseline from, and then a second one, which damages
one part in half of the runs. With --traffic, unmeasured forces move the structure, and the sensors are quiet.
"""

import argparse
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spanwatch.history.derivation import derive
from spanwatch.history.entries import EventEntry
from spanwatch.pipeline.site_pipeline import Pipeline
from spanwatch.pipeline.updates import EventClosed
from spanwatch.results.event import PartResult
from spanwatch.results.measurement import EventMeasurement
from spanwatch.signals.intensity import arias_m_s
from spanwatch.site import Site, load_site
from spanwatch.site.trigger import Trigger
from spanwatch_sim.happenings import TRAFFIC, AsBuilt, Damage, Earthquake
from spanwatch_sim.recording import Recording, simulate

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
MODELS = ("pier", "deck", "pier", "chain")
NOISE_SHARES = (0.005, 0.02, 0.05, 0.05, 0.1)
SERIOUS_LOSS = 0.2


@dataclass(frozen=True)
class Outcome:
    """One part's truth and result in the second earthquake."""

    seed: int
    model: str
    noise_share: float
    true_ratio: float
    true_loss: float
    result: PartResult

    @property
    def covered(self) -> bool | None:
        interval = self.result.stiffness_ratio.after_interval
        return interval and interval[0] <= self.true_ratio <= interval[1]

    @property
    def half_width(self) -> float | None:
        interval = self.result.stiffness_ratio.after_interval
        return interval and math.sqrt(interval[1] / interval[0]) - 1


@dataclass(frozen=True)
class Summary:
    """The coverage, widths and wrong verdicts of some outcomes."""

    parts: int
    unknown: int
    coverage: float
    half_width_at_5_percent: float
    serious_losses: int
    misses: int
    undamaged_parts: int
    false_losses: int


def run(seed: int, *, has_traffic: bool = False) -> list[Outcome]:
    dice = np.random.default_rng(seed)
    model, noise_share = MODELS[seed % len(MODELS)], NOISE_SHARES[seed % len(NOISE_SHARES)]
    site = load_site(EXAMPLES / model / "site.toml")
    component = site.components[0].model_copy(update={"measured": False})
    if model == "pier":
        frequency_hz = _log_uniform(dice, 0.7, 5.0)
        component = component.model_copy(update={"stiffness_n_per_m": None, "frequency_hz": frequency_hz})
    site = site.model_copy(update={"components": (component,)})
    as_built = AsBuilt(
        stiffness={part.id: dice.uniform(0.75, 1.3) for part in site.parts},
        damping_ratio={component.id: dice.uniform(0.02, 0.08)},
    )

    def shake(pga_m_s2: float, damaged: bool) -> tuple[Recording, list[Damage]]:
        quake = Earthquake(
            at_s=15,
            pga_m_s2=pga_m_s2,
            strong_s=dice.uniform(4, 15),
            coda_s=dice.uniform(10, 30),
            frequency_hz=dice.uniform(1.5, 5),
        )
        at_s = quake.at_s + quake.p_lead_s + dice.uniform(0.1, 0.9) * quake.strong_s
        part = site.parts[dice.integers(len(site.parts))]
        damage = [Damage(part=part.id, at_s=at_s, share=dice.uniform(0.05, 0.6))] * damaged
        skew_s = {node_id: dice.uniform(-0.015, 0.015) for node_id in site.node_ids[1:]}
        disturbance = {"background": TRAFFIC} if has_traffic else {"noise_share": noise_share}
        options = disturbance | {"skew_s": skew_s, "seed": int(dice.integers(2**31))}
        return simulate(site, [quake], damage=damage, as_built=as_built, **options), damage

    first = _measure(site, shake(_log_uniform(dice, 0.1, 0.5), damaged=False)[0], "-first")
    recording, damage = shake(_log_uniform(dice, 0.2, 8.0), damaged=bool(dice.random() < 0.5))
    second = derive([EventEntry(site, first), EventEntry(site, _measure(site, recording, "-second"))]).events[-1]
    return [
        Outcome(
            seed=seed,
            model=model,
            noise_share=noise_share,
            true_ratio=float(recording.truth[part_id].stiffness_ratio[-1]),
            true_loss=sum(one.share for one in damage if one.part == part_id),
            result=result,
        )
        for part_id, result in second.parts.items()
    ]


def summarise(outcomes: Sequence[Outcome]) -> Summary:
    serious = [one for one in outcomes if one.true_loss >= SERIOUS_LOSS]
    undamaged = [one for one in outcomes if one.true_loss == 0]
    widths = [one.half_width for one in outcomes if one.noise_share == 0.05 and one.half_width]
    return Summary(
        parts=len(outcomes),
        unknown=sum(one.result.verdict == "unknown" for one in outcomes),
        coverage=float(np.mean([one.covered for one in outcomes if one.covered is not None])),
        half_width_at_5_percent=float(np.median(widths)),
        serious_losses=len(serious),
        misses=sum(one.result.verdict in ("unchanged", "recovered") for one in serious),
        undamaged_parts=len(undamaged),
        false_losses=sum(one.result.verdict == "loss" for one in undamaged),
    )


def run_all(seeds: Iterable[int], *, has_traffic: bool = False) -> list[Outcome]:
    return [outcome for seed in seeds for outcome in run(seed, has_traffic=has_traffic)]


def _measure(site: Site, recording: Recording, id_suffix: str) -> EventMeasurement:
    """With the trigger set above the sensors' noise, as its owner would set it."""
    noise_m_s2 = recording.measured_m_s2[site.ground_nodes[0].id][:, :200]
    threshold_m_s = max(Trigger().arias_m_s, 3 * max(arias_m_s(axis, 100) for axis in noise_m_s2))
    site = site.model_copy(update={"trigger": Trigger(arias_m_s=threshold_m_s)})
    pipeline = Pipeline(site, source="simulated", id_suffix=id_suffix)
    updates = pipeline.feed(recording.blocks(block_s=10)) + pipeline.finish()
    (measurement,) = (update.measurement for update in updates if isinstance(update, EventClosed))
    return measurement


def _log_uniform(dice: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(dice.uniform(np.log(low), np.log(high))))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=int, nargs="?", default=1000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--traffic", action="store_true")
    asked = parser.parse_args()
    outcomes = run_all(range(asked.first_seed, asked.first_seed + asked.runs), has_traffic=asked.traffic)
    disturbance = "in traffic" if asked.traffic else "at 5% noise"
    print(f"| Model | Parts | Coverage | Median half-width {disturbance} | Misses | False `loss` | `unknown` |")
    print("|---|---|---|---|---|---|---|")
    for model in (*dict.fromkeys(MODELS), "all"):
        found = summarise([one for one in outcomes if model in (one.model, "all")])
        print(
            f"| {model} | {found.parts} | {found.coverage:.1%} | {found.half_width_at_5_percent:.2%} "
            f"| {found.misses} of {found.serious_losses} | {found.false_losses} of {found.undamaged_parts} "
            f"| {found.unknown} |"
        )


if __name__ == "__main__":
    main()
