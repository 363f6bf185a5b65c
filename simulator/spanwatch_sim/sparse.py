"""Months or years as short records, without stepping through the time between them."""

from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from spanwatch.arrays import Array
from spanwatch_sim.bridge import BridgeMotion
from spanwatch_sim.network.faults import Dead
from spanwatch_sim.network.sensor import Accelerometer
from spanwatch_sim.network.settings import GRADES
from spanwatch_sim.outputs import create, writing_truth
from spanwatch_sim.record_file import RecordWriter
from spanwatch_sim.sampling import RATE_HZ, seeded, to_samples
from spanwatch_sim.scenario import Experiment, SparseRecords

RECORDS = "record-*.csv"
_LEAD_S = 60.0  # of a record, before its earthquake
_PIECE = to_samples(60)  # bounds the memory
_TRUTH_STRIDE = to_samples(10)


def record_spans(experiment: Experiment, sparse: SparseRecords) -> list[range]:
    """The sample numbers of each record. An earthquake's goes on for `for_s` after it, and those that meet are one."""
    spans_s = [(at_s, at_s + sparse.for_s) for at_s in np.arange(0, experiment.duration_s, sparse.every_s).tolist()]
    spans_s += [(max(one.at_s - _LEAD_S, 0), one.end_s + sparse.for_s) for one in experiment.earthquakes]
    spans: list[range] = []
    for from_s, to_s in sorted(spans_s):
        span = range(to_samples(from_s), to_samples(min(to_s, experiment.duration_s)))
        if spans and span.start <= spans[-1].stop:
            spans[-1] = range(spans[-1].start, max(spans[-1].stop, span.stop))
        elif span:
            spans.append(span)
    return spans


def write_sparse(folder: Path, experiment: Experiment, sparse: SparseRecords, start_s: float) -> Iterator[float]:
    """Write each record, named by its start. After each, yields how far the simulation has come, in seconds."""
    seasons = experiment.seasons(start_s)
    bridge, logger = experiment.bridge(seasons), WiredLogger(experiment)
    with writing_truth(folder, experiment, start_s) as truth:
        for span in record_spans(experiment, sparse):
            bridge.skip_to(span.start)
            began = datetime.fromtimestamp(start_s + span.start / RATE_HZ, UTC)
            with create(folder / RECORDS.replace("*", f"{began:%Y%m%dT%H%M%SZ}")) as file:
                record = RecordWriter(file, experiment.site, has_thermometers=seasons is not None)
                for first in span[::_PIECE]:
                    motion = bridge.advance(min(_PIECE, span.stop - first))
                    temperatures_c = seasons.thermometers_c(motion.times_s) if seasons else None
                    record.write(start_s + motion.times_s, logger.read(motion), temperatures_c)
                    truth.add(motion, _TRUTH_STRIDE)
            yield span.stop / RATE_HZ


class WiredLogger:
    """An experiment's sensors, with their faults, on one exact clock and with no radio."""

    def __init__(self, experiment: Experiment) -> None:
        scenario, nodes = experiment.scenario, experiment.site.nodes
        self._faults = [[fault for fault in scenario.faults if fault.node == node.id] for node in nodes]
        self._sensors = [
            Accelerometer(node, GRADES[scenario.nodes.sensor], faults, seeded(scenario.seed, "sensor", node.id))
            for node, faults in zip(nodes, self._faults, strict=True)
        ]

    def read(self, motion: BridgeMotion) -> Array:
        """Shaped (node, sensor axis, sample), in m/s2. A dead node gives NaN."""
        readings = np.empty(motion.acceleration_m_s2.shape)
        for place, (sensor, faults) in enumerate(zip(self._sensors, self._faults, strict=True)):
            readings[place] = sensor.read(motion.acceleration_m_s2[place], motion.times_s)
            for fault in faults:
                if isinstance(fault, Dead):
                    readings[place][:, fault.holds_over(motion.times_s)] = np.nan
        return readings
