"""Whether the losses that `check` calls detectable are so, on seeded bridges under its reference shaking."""

import sys
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from benchmarks.girder_bridges import KINDS, random_bridge
from benchmarks.girder_live import entries_of
from spanwatch.batch.detectability import Detectability
from spanwatch.history.derivation import derive
from spanwatch.history.entries import EventEntry
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.pipeline.girder.reference_shaking import REFERENCE
from spanwatch.site.girder import Girder
from spanwatch_sim.happenings import Background, Damage, Earthquake
from spanwatch_sim.recording import simulate

_MOST_SPANS = 4
_UNDETECTED_LOSS = 0.5  # that is tried where `check` says that none would be detected


def outcomes(seed: int) -> Iterator[tuple[str, bool]]:
    """One stiffness of one bridge, which differs from its site file, loses what `check` gives, and then less."""
    bridge, rng = random_bridge(seed, KINDS[seed % len(KINDS)]), np.random.default_rng(seed)
    site, is_uniform = bridge.site, seed // len(KINDS) % 2 == 1
    (girder,) = site.components
    assert isinstance(girder, Girder)
    if bridge.spans > _MOST_SPANS:
        return

    def measured(day: int, *damage: Damage) -> list[EventEntry]:
        quake = Earthquake(at_s=15, pga_m_s2=REFERENCE.pga_m_s2, coda_s=25, uniform=is_uniform)
        recording = simulate(
            site,
            [quake],
            damage=damage,
            as_built=bridge.as_built,
            background=Background(),
            noise_m_s2=REFERENCE.noise_m_s2_per_root_hz * (GRID_RATE_HZ / 2) ** 0.5,
            start_s=1.8e9 + day * 86_400,
            seed=2 * seed + day,
        )
        return entries_of(recording)

    detections = Detectability(girder=girder, threshold=site.verdict.loss, is_uniform=is_uniform).detections
    state, name = derive(measured(0)).state, str(rng.choice(list(detections)))
    part, _, axis = name.partition(" ")
    loss, how = detections[name].loss, "all move alike" if is_uniform else "supports differ"
    shares = {f"As given, {how}": loss, "Two thirds of it": loss * 2 / 3} if loss else {"None given": _UNDETECTED_LOSS}
    for label, share in shares.items():
        damage = Damage(part=part, at_s=0, share=share, axis="x" if axis == "x" else "y")
        results = derive(measured(1, damage), state).events[-1].parts
        named = [one for one in (part, *detections[name].confused_with) if results[one].verdict == "loss"]
        yield label, bool(named)


def main(count: int = 32) -> None:
    found = defaultdict(list)
    for seed in range(count):
        for label, is_reported in outcomes(seed):
            found[label].append(is_reported)
    print("| Loss | Reported as `loss` |\n|---|---|")
    for label, reports in sorted(found.items()):
        print(f"| {label} | {sum(reports)} of {len(reports)} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
