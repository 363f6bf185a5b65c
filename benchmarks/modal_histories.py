"""Windows of ambient vibration as measured modes, with no samples, so that years of them take seconds.

The true modes are the simulator's, in its weather. The faults of identification are added: scatter with heavy tails,
wild readings, modes that are missed or spurious, close modes that mix, and windows that are too quiet.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from benchmarks.girder_bridges import BridgeKind, random_bridge
from spanwatch.arrays import Array
from spanwatch.history.entries import AmbientEntry
from spanwatch.results.ambient import AmbientMeasurement, StructureModes
from spanwatch.results.modes import MeasuredMode
from spanwatch.site import Site
from spanwatch.site.girder import Girder
from spanwatch.site.loading import parse_site
from spanwatch.times import to_datetime
from spanwatch_sim.climate import PartMaterial, Weather
from spanwatch_sim.frame.modes import reduce_to_modes
from spanwatch_sim.frame.stiffness import FrameStiffness
from spanwatch_sim.frame.supports import build_frame
from spanwatch_sim.sampling import seeded

WINDOW_S = 600
_FREQUENCY_ERROR, _SHAPE_ERROR, _MIXING = 0.003, 0.02, 0.01
_WILD_SHARE, _WILD_ERROR = 0.005, 0.05
_MISSED_SHARE, _SPURIOUS_SHARE, _QUIET_SHARE = 0.05, 0.05, 0.05
_MOST_MODES, _BASIS_MODES = 10, 30
_PIER = """id = "pier"
nodes = [{{ id = "footing", role = "ground" }}, {{ id = "cap" }}]
components = [{{ id = "pier", model = "pier", axis = "y", base = "footing", top = "cap", frequency_hz = {:.2f} }}]
"""


@dataclass(frozen=True, kw_only=True, eq=False)
class TrueStructure:
    """A structure in the coordinates of its own modes, where the stiffness of each part is one matrix."""

    site: Site
    channels: tuple[str, ...]
    materials: dict[str, PartMaterial]  # by part, and by `rest` for all else
    matrices: Callable[[Mapping[str, float]], tuple[Array, Array]]  # for some losses: those, and the shapes


def true_pier(seed: int) -> TrueStructure:
    """It has a second mode that its site file lacks, and that damage moves half as far."""
    rng = seeded(seed, "pier")
    frequency_hz, overtone = math.exp(rng.uniform(0, 1.6)), rng.uniform(2.2, 3.5)
    own, rest = (math.tau * frequency_hz) ** 2 * np.array(
        [np.diag([1, overtone**2 / 2]), np.diag([0, overtone**2 / 2])]
    )
    return TrueStructure(
        site=parse_site(_PIER.format(frequency_hz * rng.uniform(0.75, 1.3)), "pier.toml"),
        channels=("cap.y", "footing.y"),
        materials={"pier": "rubber" if seed % 4 == 0 else "concrete", "rest": "concrete"},
        matrices=lambda losses: (
            np.array([own * (1 - losses.get("pier", 0)), rest]),
            np.array([[1, 0.4], [0.03, 0.04]]),
        ),
    )


def true_girder(seed: int, kind: BridgeKind) -> TrueStructure:
    bridge = random_bridge(seed, kind)
    girder = bridge.site.components[0]
    assert isinstance(girder, Girder)
    frame, ids = build_frame(girder, bridge.as_built)[0], [support.id for support in girder.supports]
    stiffness = FrameStiffness(frame, girder, bridge.as_built)
    sensors = frame.matrix([form for forms in frame.sensors.values() for form in forms])

    def matrices(losses: Mapping[str, float]) -> tuple[Array, Array]:
        remaining = np.array([[1 - losses.get(part_id, 0.0)] * 2 for part_id in ids])
        modes = reduce_to_modes(frame, stiffness, remaining, np.ones(len(ids)), 0.03)
        shapes = modes.shapes[:, :_BASIS_MODES]
        strains = stiffness.deformations @ shapes
        shares = [modes.stiffnesses * (stiffness.parts == index) for index in [*range(len(ids)), -1]]
        return np.array([strains.T * share @ strains for share in shares]), sensors @ shapes

    materials: dict[str, PartMaterial] = {
        one.id: "rubber" if one.kind == "bearings" else "concrete" for one in girder.supports
    }
    channels = tuple(f"{node_id}.{axis}" for node_id in frame.sensors for axis in "xyz")
    return TrueStructure(
        site=bridge.site, channels=channels, materials=materials | {"rest": "concrete"}, matrices=matrices
    )


def windows(
    structure: TrueStructure,
    weather: Weather,
    starts_s: Array,
    rng: np.random.Generator,
    *,
    losses: Mapping[str, float] | None = None,
    slow_loss: tuple[str, Array] | None = None,
    has_thermometer: bool = True,
) -> Iterator[AmbientEntry]:
    """`slow_loss` gives one part's share lost in each window."""
    matrices, sensing = structure.matrices(losses or {})
    ratios = np.array([weather.stiffness_ratio(part, kind, starts_s) for part, kind in structure.materials.items()]).T
    if slow_loss:
        ratios[:, list(structure.materials).index(slow_loss[0])] *= 1 - slow_loss[1]
    node_ids = list(dict.fromkeys(name.partition(".")[0] for name in structure.channels))[:3] * has_thermometer
    read_c = {node_id: weather.thermometer_c(node_id, starts_s).round(1).tolist() for node_id in node_ids}
    for at, start_s in enumerate(starts_s.tolist()):
        squares, vectors = np.linalg.eigh(np.tensordot(ratios[at], matrices, axes=1))
        modes = () if rng.random() < _QUIET_SHARE else _identified(squares, sensing @ vectors, rng)
        shown = StructureModes(channels=structure.channels, modes=modes, measured_s=WINDOW_S)
        measurement = AmbientMeasurement(
            id=f"window-{start_s:.0f}",
            site=structure.site.id,
            source="live",
            start=to_datetime(start_s),
            end=to_datetime(start_s + WINDOW_S),
            temperatures_c={node_id: values[at] for node_id, values in read_c.items()},
            structures={structure.site.components[0].id: shown},
        )
        yield AmbientEntry(structure.site, measurement)


def _identified(squares: Array, shapes: Array, rng: np.random.Generator) -> tuple[MeasuredMode, ...]:
    squares, shapes = squares[:_MOST_MODES], shapes[:, :_MOST_MODES]
    count, gaps = len(squares), np.abs(squares[:, None] / squares - 1)
    turns = rng.normal(size=gaps.shape) * np.minimum(_MIXING / np.maximum(gaps, 1e-9), 0.5)
    np.fill_diagonal(turns, 1.0)
    peaks = np.abs(shapes).max(axis=0)
    shapes = shapes @ turns + _SHAPE_ERROR * peaks * rng.normal(size=shapes.shape)
    errors = _FREQUENCY_ERROR * rng.standard_t(5, count) + _WILD_ERROR * rng.normal(size=count) * (
        rng.random(count) < _WILD_SHARE
    )
    frequencies_hz = np.sqrt(squares) / math.tau * np.exp(errors)
    is_seen = (rng.random(count) > _MISSED_SHARE) & (peaks > 0.1 * peaks.max())
    found = [(frequencies_hz[at], shapes[:, at], 1e-3 * peaks[at] / peaks.max()) for at in np.flatnonzero(is_seen)]
    if rng.random() < _SPURIOUS_SHARE:
        frequency_hz = frequencies_hz[0] * math.exp(rng.uniform(-0.7, 1.2))
        found.append((frequency_hz, shapes[:, 0] + peaks[0] * rng.normal(size=len(shapes)) / 2, 1e-4))
    return tuple(
        MeasuredMode(
            frequency_hz=frequency_hz,
            frequency_error_hz=_FREQUENCY_ERROR * frequency_hz,
            damping_ratio=0.03,
            damping_error=0.005,
            rms_m_s2=rms_m_s2,
            shape=tuple((shape / shape[np.abs(shape).argmax()]).tolist()),
            shape_error=_SHAPE_ERROR,
        )
        for frequency_hz, shape, rms_m_s2 in sorted(found, key=lambda mode: mode[0])
    )
