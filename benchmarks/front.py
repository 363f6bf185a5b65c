"""The cost of synchronising, detecting and checking sensors: `python -m benchmarks.front`. Times are CPU times."""

import time
import tracemalloc
from collections.abc import Iterator
from itertools import islice

import numpy as np

from spanwatch.pipeline.detection.detector import Detector
from spanwatch.pipeline.site_pipeline import Pipeline, warm_up
from spanwatch.pipeline.timing.synchroniser import Synchroniser, to_index
from spanwatch.samples import SampleBlock
from spanwatch.site import Site
from spanwatch.units import AXES, G_M_S2

START_S = 1_767_225_600.0
PACKET_S = 0.25


def bridge(nodes: int) -> Site:
    entries = [{"id": f"n{number}", "role": "structure" if number % 5 else "ground"} for number in range(nodes)]
    pier = {"id": "pier", "model": "pier", "axis": "y", "base": "n0", "top": "n1", "frequency_hz": 2}
    return Site.model_validate({"id": "bridge", "nodes": entries, "components": [pier]})


def calm_packets(site: Site, seconds: float, jitter_s: float) -> Iterator[SampleBlock]:
    dice = np.random.default_rng(0)
    noise = dice.normal([[0.0], [0.0], [G_M_S2]], 0.002, (97, 3, 25))
    samples = [dict(zip(AXES, packet, strict=True)) for packet in noise]
    for seq in range(round(seconds / PACKET_S)):
        start_s = START_S + seq * PACKET_S
        for node, error_s in zip(site.nodes, dice.normal(0, jitter_s, len(site.nodes)).tolist(), strict=True):
            yield SampleBlock(
                node_id=node.id,
                start_s=start_s + error_s,
                rate_hz=100.0,
                axes_m_s2=samples[seq % len(samples)],
                boot="a",
                seq=seq,
                arrival_s=start_s + PACKET_S + 0.02,
            )


def packet_cost_us(nodes: int, batch: int, jitter_s: float) -> float:
    site = bridge(nodes)
    packets = list(calm_packets(site, 2400 / nodes + 60, jitter_s))
    pipeline = Pipeline(site)
    began_s = time.process_time()
    for at in range(0, len(packets), batch):
        pipeline.feed(packets[at : at + batch])
    return (time.process_time() - began_s) / len(packets) * 1e6


def record_cost_ms() -> float:
    """Two nodes for 86 s with an earthquake in them, up to the frames that the assessor is given."""
    site, times_s = bridge(2), np.arange(8600) / 100
    motion = np.sin(9 * times_s) * np.exp(-(((times_s - 30) / 8) ** 2))
    blocks = [
        SampleBlock(node_id=node, start_s=START_S + at / 100, rate_hz=100.0, axes_m_s2={"y": motion[at : at + 1000]})
        for at in range(0, len(motion), 1000)
        for node in site.node_ids
    ]
    began_s = time.process_time()
    synchroniser, first = Synchroniser(site), to_index(START_S)
    for block in blocks:
        synchroniser.take(block)
    detector = Detector(site, first)
    detector.feed(synchroniser.read(first, first + len(motion), ["n0"]))
    (episode,) = detector.episodes
    synchroniser.read(episode.first, episode.stop)
    return (time.process_time() - began_s) * 1e3


def held_kb_per_node(minutes: int) -> float:
    site = bridge(5)
    packets = calm_packets(site, 60 * minutes, 0.001)
    tracemalloc.start()
    pipeline = Pipeline(site)
    while batch := list(islice(packets, 20)):
        pipeline.feed(batch)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return held / len(site.nodes) / 1e3


def main() -> None:
    warm_up(bridge(2))
    for nodes, batch in ((20, 8), (20, 20), (200, 200)):
        exact, jittery = (min(packet_cost_us(nodes, batch, jitter_s) for _ in range(3)) for jitter_s in (0.0, 0.001))
        print(f"calm, {nodes} nodes, {batch} packets a batch: {exact:.0f} us a packet, {jittery:.0f} us if resampled")
    print(f"an 86 s record of two nodes: {min(record_cost_ms() for _ in range(10)):.1f} ms")
    for minutes in (40, 80):
        print(f"held after {minutes} minutes: {held_kb_per_node(minutes):.0f} kB a node")


if __name__ == "__main__":
    main()
