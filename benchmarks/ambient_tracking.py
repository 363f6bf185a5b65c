"""The cost of following the modes of 24 nodes between earthquakes: the pipeline with it, less the pipeline without."""

import time
import tracemalloc
from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy import signal

from benchmarks.traffic import viaduct
from spanwatch.arrays import Array
from spanwatch.pipeline.site_pipeline import Pipeline, warm_up
from spanwatch.pipeline.updates import WindowClosed
from spanwatch.samples import SampleBlock
from spanwatch.site import Site
from spanwatch.units import AXES, G_M_S2

_START_S = 1_767_225_600.0
_NODES, _RATE_HZ, _WINDOW_S = 24, 100, 600
_MODES_HZ = (1.3, 1.7, 2.0, 2.6, 3.4, 4.1, 5.0, 5.9, 7.2, 8.5)


def girder(pier_hz: float) -> Site:
    """One structure, so that all its channels are identified together: 5 nodes on the ground and 19 on the deck."""
    sensors = {f"deck-{number}": 120 * number / 18 for number in range(19)}
    pier = {"kind": "pier", "stiffness_n_per_m": 1.2e6 * (2 * np.pi * pier_hz) ** 2}
    supports = [pier | {"id": f"pier-{at}", "at_m": 30 * at, "base": f"foot-{at}"} for at in range(5)]
    nodes = [{"id": each["base"], "role": "ground"} for each in supports] + [{"id": name} for name in sensors]
    segment = {"from_m": 0, "to_m": 120, "mass_kg_per_m": 1e4, "width_m": 12, "bending_stiffness_n_m2": 2e12}
    deck = {"id": "deck", "model": "girder", "sensors": sensors, "segments": [segment], "supports": supports}
    return Site.model_validate({"id": "girder", "nodes": nodes, "components": [deck]})


def vibration_m_s2(site: Site) -> Array:
    """(node, axis, time) for one window: ten modes of random shapes, with noise and gravity."""
    dice, count = np.random.default_rng(0), _WINDOW_S * _RATE_HZ
    values = dice.normal([[0.0], [0.0], [G_M_S2]], 5e-5, (_NODES, 3, count))
    moves = np.array([node.role == "structure" for node in site.nodes])[:, None]
    for frequency_hz in _MODES_HZ:
        response = signal.lfilter(*signal.iirpeak(frequency_hz, 25, fs=_RATE_HZ), dice.normal(size=count))
        values += np.multiply.outer(dice.normal(0, 4e-4, (_NODES, 3)) * moves, response / response.std())
    return values


def packets(site: Site, values_m_s2: Array, windows: int, length: int) -> Iterator[SampleBlock]:
    """They start between two points of the grid, so that they must be resampled."""
    for seq in range((windows * _WINDOW_S + 15) * _RATE_HZ // length):
        first, start_s = seq * length % values_m_s2.shape[2], _START_S - 0.004 + seq * length / _RATE_HZ
        for node, own in zip(site.nodes, values_m_s2, strict=True):
            axes = dict(zip(AXES, own[:, first : first + length], strict=True))
            yield SampleBlock(node_id=node.id, start_s=start_s, rate_hz=_RATE_HZ, axes_m_s2=axes, boot="a", seq=seq)


def follow(site: Site, blocks: Iterator[SampleBlock], *, tracks: bool) -> tuple[float, float]:
    """As the gateway does it. The CPU time of it all, and that of the longest step."""
    pipeline, closed, longest_s = Pipeline(site, tracks_ambient=tracks), [], 0.0
    pipeline.put_off_verdicts()
    began_s = time.process_time()
    while batch := list(islice(blocks, _NODES)):
        pipeline.feed(batch)
        while pipeline.owes_window:
            step_began_s = time.process_time()
            closed += [update for update in pipeline.step_window() if isinstance(update, WindowClosed)]
            longest_s = max(longest_s, time.process_time() - step_began_s)
    assert bool(closed) == tracks
    assert all(found.modes for each in closed for found in each.measurement.structures.values())
    return time.process_time() - began_s, longest_s


def peak_mb(site: Site, blocks: Iterator[SampleBlock], *, tracks: bool) -> float:
    tracemalloc.start()
    follow(site, blocks, tracks=tracks)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def report(name: str, site: Site, lengths: tuple[int, ...]) -> None:
    warm_up(site)
    values = vibration_m_s2(site)
    for windows in lengths:
        (with_s, step_s), (without_s, _) = (
            follow(site, packets(site, values, windows, 100), tracks=tracks) for tracks in (True, False)
        )
        with_mb, without_mb = (peak_mb(site, packets(site, values, windows, 1000), tracks=on) for on in (True, False))
        print(
            f"{name}, {windows * _WINDOW_S // 60} minutes: {with_s - without_s:.2f} s, or "
            f"{(with_s - without_s) / (windows * _WINDOW_S):.2%} of a core; {with_mb - without_mb:.0f} MB at most; "
            f"longest step {step_s:.2f} s"
        )


def main() -> None:
    report("12 piers", viaduct(_NODES // 2), (1,))
    report("a girder, kept at 25 Hz", girder(1.0), (1, 10))
    report("a stiff girder, kept at 50 Hz", girder(4.0), (1,))


if __name__ == "__main__":
    main()
