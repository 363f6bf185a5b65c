"""Seeded trials on random bridges: one or two small earthquakes, then a strong one that may do damage.

Run as a module, it reports what the trials cost.
"""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Final, Literal, TypeAlias

import numpy as np

from benchmarks.girder_bridges import KINDS, BridgeKind, RandomBridge, random_bridge
from spanwatch.site.drawings import PlanAxis
from spanwatch_sim.happenings import Background, Damage, Earthquake
from spanwatch_sim.mounting import GRAVITY_M_S2
from spanwatch_sim.network.sensor import Accelerometer
from spanwatch_sim.network.settings import GRADES
from spanwatch_sim.recording import Recording, simulate
from spanwatch_sim.sampling import seeded

Grade: TypeAlias = Literal["quartz", "mems"]

_GRADES: Final[tuple[Grade, ...]] = ("quartz", "mems")
_DAMAGED_PARTS = (0.25, 0.55, 0.2)  # the shares of trials with none, one and two
_ONE_DIRECTION_SHARE = 0.2
_UNIFORM_SHARE = 0.15  # of trials, in which all supports move alike
_FIRST_START_S = 1_767_225_600.0
_DAY_S = 86_400
_LEAD_S = 12.0  # of ambient vibration before an earthquake


@dataclass(frozen=True, slots=True, kw_only=True)
class GirderTrial:
    """One bridge's records, a day apart and with the strong earthquake last, and the damage done in that one."""

    seed: int
    bridge: RandomBridge
    sensor: Grade
    earthquakes: tuple[Earthquake, ...]
    damage: tuple[Damage, ...]
    recordings: tuple[Recording, ...]  # `measured_m_s2` has the sensors' noise, offset, gain error and range

    @property
    def losses(self) -> dict[str, Mapping[PlanAxis, float]]:
        """For every part and direction, the share of its as-built stiffness that it lost."""
        return {
            part: {axis: float(1 - ratio[-1] / ratio[0]) for axis, ratio in truth.stiffness_ratio_by_axis.items()}
            for part, truth in self.recordings[-1].truth.items()
        }


def random_trial(seed: int, kind: BridgeKind | None = None, sensor: Grade | None = None) -> GirderTrial:
    """Unless they are given, any eight seeds in a row cover each kind with each grade of sensor."""
    bridge = random_bridge(seed, kind or KINDS[seed % len(KINDS)])
    sensor = sensor or _GRADES[seed // len(KINDS) % len(_GRADES)]
    rng = seeded(seed, "trial", bridge.kind)
    soil_hz, is_uniform = rng.uniform(1.5, 4), bool(rng.random() < _UNIFORM_SHARE)
    background = Background(vehicles_per_minute=rng.uniform(0, 6))

    def earthquake(pga_m_s2: tuple[float, float], strong_s: tuple[float, float]) -> Earthquake:
        return Earthquake(
            at_s=_LEAD_S,
            pga_m_s2=float(np.exp(rng.uniform(*np.log(pga_m_s2)))),
            strong_s=rng.uniform(*strong_s),
            p_lead_s=rng.uniform(1, 4),
            coda_s=rng.uniform(20, 35),
            frequency_hz=soil_hz * rng.uniform(0.8, 1.25),
            uniform=is_uniform,
        )

    earthquakes = (*(earthquake((0.08, 0.4), (4, 9)) for _ in range(rng.integers(1, 3))), earthquake((1.5, 4), (7, 14)))
    damage = random_damage(bridge, earthquakes[-1], rng)
    recordings = []
    for day, quake in enumerate(earthquakes):
        recording = simulate(
            bridge.site,
            [quake],
            damage=damage if quake is earthquakes[-1] else (),
            as_built=bridge.as_built,
            background=background,
            start_s=_FIRST_START_S + day * _DAY_S,
            seed=int(rng.integers(2**31)),
        )
        recordings.append(recording)
    return GirderTrial(
        seed=seed,
        bridge=bridge,
        sensor=sensor,
        earthquakes=earthquakes,
        damage=damage,
        recordings=through_sensors(recordings, sensor, seed),
    )


def random_damage(bridge: RandomBridge, strong: Earthquake, rng: np.random.Generator) -> tuple[Damage, ...]:
    parts = rng.choice([part.id for part in bridge.site.parts], rng.choice(3, p=_DAMAGED_PARTS), replace=False)
    return tuple(
        Damage(
            part=str(part),
            at_s=strong.at_s + strong.p_lead_s + strong.strong_s * rng.uniform(0.2, 0.7),
            share=rng.uniform(0.05, 0.6),
            over_s=rng.uniform(0, 1.5),
            axis=("x", "y")[rng.integers(2)] if rng.random() < _ONE_DIRECTION_SHARE else None,
        )
        for part in parts
    )


def through_sensors(recordings: list[Recording], grade: Grade, seed: int) -> tuple[Recording, ...]:
    """Each node keeps its offset and gain from one record to the next."""
    nodes = recordings[0].site.nodes
    sensors = {node.id: Accelerometer(node, GRADES[grade], (), seeded(seed, "sensor", node.id)) for node in nodes}
    return tuple(
        replace(
            one,
            measured_m_s2={
                node_id: sensor.read(one.exact_m_s2[node_id], one.times_s) - GRAVITY_M_S2
                for node_id, sensor in sensors.items()
            },
        )
        for one in recordings
    )


def _four_spans_s(kind: BridgeKind) -> float:
    """The CPU time of one record with traffic and a loss that takes a second."""
    bridge = next(one for seed in range(100) if (one := random_bridge(seed, kind)).spans == 4)
    damage = [Damage(part="pier-1", at_s=18, share=0.4, over_s=1)]
    began_s = time.process_time()
    simulate(bridge.site, [Earthquake(at_s=12, pga_m_s2=3)], damage=damage, background=Background(), duration_s=70)
    return time.process_time() - began_s


def main(count: int = 120) -> None:
    random_trial(0)  # compiles
    print("| Bridges | 70 s of four spans | Median trial | Longest trial |\n|---|---|---|---|")
    for kind in KINDS:
        costs_s = []
        for seed in range(KINDS.index(kind), count, len(KINDS)):
            began_s = time.process_time()
            random_trial(seed)
            costs_s.append(time.process_time() - began_s)
        print(f"| {kind} | {_four_spans_s(kind):.2f} s | {np.median(costs_s):.2f} s | {max(costs_s):.2f} s |")


if __name__ == "__main__":
    main()
