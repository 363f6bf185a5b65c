"""Writes a simulation's record and truth as it goes, in bounded memory."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import numpy as np

from spanwatch.errors import InputError
from spanwatch_sim.record_file import RecordWriter
from spanwatch_sim.sampling import RATE_HZ, to_samples
from spanwatch_sim.scenario import Experiment
from spanwatch_sim.simulation import Simulation, Step
from spanwatch_sim.truth_file import TruthWriter

RECORD, TRUTH, SUMMARY = "record.csv", "truth.csv", "truth.json"
_WINDOW = to_samples(120)  # samples that a faulty clock dates outside it have no row to go in


@contextmanager
def writing_to(folder: Path, simulation: Simulation) -> Iterator["Outputs"]:
    """The files are complete even if the simulation is interrupted."""
    with writing_truth(folder, simulation.experiment, simulation.start_s) as truth, create(folder / RECORD) as record:
        outputs = Outputs(simulation, record, truth)
        try:
            yield outputs
        finally:
            outputs.finish()


@contextmanager
def writing_truth(folder: Path, experiment: Experiment, start_s: float) -> Iterator[TruthWriter]:
    """Makes the folder, and explains a failure to write any file meanwhile."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with create(folder / TRUTH) as series, create(folder / SUMMARY) as summary:
            truth = TruthWriter(experiment, start_s, series)
            try:
                yield truth
            finally:
                truth.write_summary(summary)
    except OSError as error:
        raise InputError(f"{error.filename or folder}: {error.strerror}. Choose another folder with --out.") from None


def create(path: Path) -> TextIO:
    return path.open("w", encoding="utf-8", newline="")


class Outputs:
    """The writer of a simulation's record and truth files.

    The record is what the nodes' cards would hold, each sample in the row of the time that it bears.
    """

    def __init__(self, simulation: Simulation, record: TextIO, truth: TruthWriter) -> None:
        site = simulation.experiment.site
        self._simulation, self._truth = simulation, truth
        self._record = RecordWriter(record, site, has_thermometers=simulation.seasons is not None)
        self._places = {node_id: place for place, node_id in enumerate(site.node_ids)}
        self._readings = np.full((len(site.nodes), 3, _WINDOW), np.nan)
        self._first = self._filled = 0  # the window's first sample, and how many of its samples are in use

    def add(self, step: Step) -> None:
        self._truth.add(step.motion)
        for block in step.traffic.measured:
            at = to_samples(block.start_s - self._simulation.start_s) - self._first
            if 0 <= at <= _WINDOW - len(block):
                self._readings[self._places[block.node_id], :, at : at + len(block)] = list(block.axes_m_s2.values())
                self._filled = max(self._filled, at + len(block))
        if to_samples(step.end_s) - self._first > _WINDOW * 2 // 3:
            self._flush(_WINDOW // 3)

    def finish(self) -> None:
        if self._filled > 0:
            self._flush(self._filled)

    def _flush(self, count: int) -> None:
        times_s, seasons = (self._first + np.arange(count)) / RATE_HZ, self._simulation.seasons
        temperatures_c = seasons.thermometers_c(times_s) if seasons else None
        self._record.write(self._simulation.start_s + times_s, self._readings[:, :, :count], temperatures_c)
        self._readings[:, :, :count] = np.nan
        self._readings = np.roll(self._readings, -count, axis=2)
        self._first, self._filled = self._first + count, self._filled - count
