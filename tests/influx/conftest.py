import numpy as np
import pytest

from spanwatch.samples import SampleBlock
from spanwatch.storage.influx import InfluxSink, sink
from tests.support.alerting import START_S


@pytest.fixture
def start_sink(tmp_path, monkeypatch):
    """Every sink of a test has the same spool, as after a restart."""
    monkeypatch.setattr(sink, "BEAT_S", 0.02)
    started = []

    def start(url, settings=None, **limits):
        environ = {f"SPANWATCH_INFLUX_{name}": value for name, value in (settings or {}).items()}
        started.append(InfluxSink(url, tmp_path / "spool", environ=environ, **{"keep_free_bytes": 0} | limits))
        started[-1].start()
        return started[-1]

    yield start
    for each in started:
        each.stop(0)


@pytest.fixture
def blocks():
    """`blocks(first, count)`: quarter seconds from node `cap`, in which x counts the samples."""

    def make(first, count, start_s=START_S):
        return [
            SampleBlock(
                node_id="cap",
                start_s=start_s + seq / 4,
                rate_hz=100,
                axes_m_s2={"x": np.arange(25.0) + 25 * seq, "z": np.full(25, -9.80665)},
            )
            for seq in range(first, first + count)
        ]

    return make
