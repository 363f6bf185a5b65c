"""A simulation in memory, with plain sensors and no radio: for studies and tests."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from spanwatch.arrays import Array
from spanwatch.samples import SampleBlock
from spanwatch.site import Site
from spanwatch.units import AXES
from spanwatch_sim.bridge import Bridge
from spanwatch_sim.climate import Climate
from spanwatch_sim.happenings import AMBIENT_S, STILL, TRAFFIC, AsBuilt, Background, Damage, Earthquake, GroundMotion
from spanwatch_sim.mounting import GRAVITY_M_S2, mounting
from spanwatch_sim.record_file import RecordWriter
from spanwatch_sim.sampling import RATE_HZ, read_at, seeded, to_samples
from spanwatch_sim.seasons import Seasons
from spanwatch_sim.truth import PartTruth

_NEW_YEAR_2026_S = 1_767_225_600.0


@dataclass(frozen=True, slots=True, kw_only=True)
class Recording:
    """A finished simulation in memory: each node's accelerations, and each part's true state.

    All on one grid of 100 Hz. Both kinds of acceleration are rows x, y, z for each node.
    """

    site: Site
    start_s: float  # UTC
    times_s: Array  # from the start
    measured_m_s2: Mapping[str, Array]  # in the site's frame, without gravity; change it in place to inject a fault
    exact_m_s2: Mapping[str, Array]  # the same without noise or clock offset
    truth: Mapping[str, PartTruth]
    temperatures_c: Array | None = None  # with a climate: a row for each node

    def blocks(self, block_s: float = 1.0) -> list[SampleBlock]:
        """As the nodes would send it: in time order, in the sensors' own axes, gravity included."""
        readings, size = self._readings(), to_samples(block_s)
        return [
            SampleBlock(
                node_id=node_id,
                start_s=self.start_s + first / RATE_HZ,
                rate_hz=RATE_HZ,
                axes_m_s2=dict(zip(AXES, reading[:, first : first + size], strict=True)),
                boot=f"{int(self.start_s):x}",
                seq=seq,
            )
            for seq, first in enumerate(range(0, len(self.times_s), size))
            for node_id, reading in zip(self.site.node_ids, readings, strict=True)
        ]

    def write_csv(self, path: str | PathLike[str]) -> Path:
        path = Path(path)
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = RecordWriter(file, self.site, has_thermometers=self.temperatures_c is not None)
            writer.write(self.start_s + self.times_s, self._readings(), self.temperatures_c)
        return path

    def _readings(self) -> Array:
        return np.array([_turned(mounting(n), self.measured_m_s2[n.id] + GRAVITY_M_S2) for n in self.site.nodes])


def _turned(matrix: Array, rows: Array) -> Array:
    """The product with a mounting matrix, without spreading one axis's lost samples to the others."""
    return np.asarray(rows[np.abs(matrix).argmax(axis=1)] * matrix.sum(axis=1, keepdims=True))


def simulate(
    site: Site,
    earthquakes: Sequence[Earthquake | GroundMotion] = (),
    *,
    damage: Sequence[Damage] = (),
    as_built: AsBuilt | None = None,
    background: Background = STILL,
    climate: Climate | None = None,
    duration_s: float | None = None,
    noise_m_s2: float = 5e-5,
    noise_share: float = 0.0,
    skew_s: Mapping[str, float] | None = None,
    start_s: float = _NEW_YEAR_2026_S,
    seed: int = 0,
) -> Recording:
    """Shake a site and record it, by default until AMBIENT_S after the last earthquake.

    The noise is white: `noise_m_s2` RMS, with `noise_share` of each channel's own RMS. `skew_s` says by how much a
    node's clock is ahead, which makes its motion appear that much later.
    """
    seasons = Seasons(site, climate, start_s, seed) if climate else None
    bridge = Bridge(
        site,
        earthquakes=earthquakes,
        damage=damage,
        as_built=as_built or AsBuilt(),
        background=background,
        seed=seed,
        seasons=seasons,
    )
    count = to_samples(duration_s or max((earthquake.end_s for earthquake in earthquakes), default=0) + AMBIENT_S)
    motion = bridge.advance(count)
    exact = dict(zip(site.node_ids, motion.acceleration_m_s2, strict=True))
    shifted = exact | {node: read_at(exact[node], (motion.times_s - s) * RATE_HZ) for node, s in (skew_s or {}).items()}
    measured = {}
    for node_id, rows in shifted.items():
        noise_rms = np.hypot(noise_m_s2, noise_share * rows.std(axis=1, keepdims=True))
        measured[node_id] = rows + noise_rms * seeded(seed, "noise", node_id).standard_normal(rows.shape)
    return Recording(
        site=site,
        start_s=start_s,
        times_s=motion.times_s,
        measured_m_s2=measured,
        exact_m_s2=exact,
        truth=motion.truth,
        temperatures_c=seasons.thermometers_c(motion.times_s) if seasons else None,
    )


def traffic_samples(
    site: Site, minutes: float = 10, stiffness: Mapping[str, float] | None = None, *, seed: int = 0
) -> tuple[list[str], Array]:
    """The names, as "<node>.<site axis>", of the channels that the components move, and a row of m/s2 for each.

    The rate is 100 Hz. `stiffness` gives parts' true stiffness over the site file's.
    """
    as_built = AsBuilt(stiffness=stiffness or {})
    measured = simulate(site, as_built=as_built, background=TRAFFIC, duration_s=60 * minutes, seed=seed).measured_m_s2
    channels = dict.fromkeys(channel for component in site.components for channel in component.outputs)
    samples = np.array([measured[channel.node_id][AXES.index(channel.axis)] for channel in channels])
    return [str(channel) for channel in channels], samples
