"""What copying 500 nodes' samples to InfluxDB costs the gateway, beside influxdb-client's own `Point`."""

import tempfile
import time
from pathlib import Path

import numpy as np
from influxdb_client import Point

from spanwatch.samples import SampleBlock
from spanwatch.storage.influx import InfluxSink, accelerations
from spanwatch.units import AXES
from tests.support.influx import VictoriaMetrics

NODES, PACKET, RATE_HZ, SECONDS = 500, 25, 100, 20
START_S = 1_767_225_600


def one_second(second):
    values_m_s2 = np.random.default_rng(second).normal(size=(NODES, RATE_HZ // PACKET, len(AXES), PACKET)).round(4)
    return [
        SampleBlock(
            node_id=f"node-{node}",
            start_s=START_S + second + packet * PACKET / RATE_HZ,
            rate_hz=RATE_HZ,
            axes_m_s2=dict(zip(AXES, values_m_s2[node, packet], strict=True)),
        )
        for node, packet in np.ndindex(values_m_s2.shape[:2])
    ]


def with_points(blocks):
    lines = []
    for block in blocks:
        for index in range(len(block)):
            point = Point("acceleration").tag("site", "river").tag("node", block.node_id)
            for axis, values_m_s2 in block.axes_m_s2.items():
                point.field(axis, float(values_m_s2[index]))
            lines.append(point.time(round(block.start_s * 1000 + index * 1000 / RATE_HZ) * 10**6).to_line_protocol())
    return "\n".join(lines).encode()


def with_kernel(blocks):
    return accelerations.to_lines(accelerations.pack([("river", block) for block in blocks])[1])


def parsed(text):
    rows = (line.split(" ") for line in text.decode().splitlines())
    return [(series, [float(field[2:]) for field in fields.split(",")], when) for series, fields, when in rows]


def timed(function, *arguments):
    began_s = time.process_time()
    result = function(*arguments)
    return time.process_time() - began_s, result


def compare_encoders():
    accelerations.warm_up()
    blocks = one_second(0)
    (theirs_s, theirs), (ours_s, ours) = timed(with_points, blocks), timed(with_kernel, blocks)
    assert parsed(theirs) == parsed(ours)
    print(f"line protocol for one second: {ours_s * 1000:.1f} ms, against {theirs_s * 1000:.0f} ms with Point")


def measure_sink(folder):
    seconds = [one_second(second) for second in range(SECONDS)]
    with VictoriaMetrics(folder) as server:
        sink = InfluxSink(server.url, folder / "spool", environ={})
        adding_s = spooling_s = 0
        for blocks in seconds:
            adding_s += timed(sink.add_samples, "river", blocks)[0]
            spooling_s += timed(sink.flush)[0]
        spool_bytes = sink.status().spool_bytes
        sending_s, _ = timed(lambda: (sink.start(), sink.stop(300)))
    points = NODES * RATE_HZ * SECONDS
    assert sink.status().stored == points
    for step, cost_s in (("adding", adding_s), ("spooling", spooling_s), ("sending", sending_s)):
        print(f"{step}: {cost_s / SECONDS:.2%} of a core at {NODES * RATE_HZ * len(AXES):,} samples/s")
    print(f"spool: {spool_bytes / points:.1f} bytes a point")


def main():
    compare_encoders()
    with tempfile.TemporaryDirectory() as folder:
        measure_sink(Path(folder))


if __name__ == "__main__":
    main()
