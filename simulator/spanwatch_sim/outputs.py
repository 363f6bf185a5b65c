"""Writes a simulation's record and truth as it goes, in bounded memory."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import numpy as np

from spanwatch.errors import InputError
from spanwatch.times import to_iso
from spanwatch_sim.record_file import RecordWriter
from spanwatch_sim.sampling import RATE_HZ, to_samples
from spanwatch_sim.simulation import Simulation, Step
from spanwatch_sim.truth import parts_in_plan

RECORD, TRUTH, SUMMARY = "record.csv", "truth.csv", "truth.json"
_WINDOW = to_samples(120)  # samples that a faulty clock dates outside it have no row to go in
_SUMMARY_VERSION = 1


@contextmanager
def writing_to(folder: Path, simulation: Simulation) -> Iterator["Outputs"]:
    """The files are complete even if the simulation is interrupted."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _create(folder / RECORD) as record, _create(folder / TRUTH) as truth, _create(folder / SUMMARY) as summary:
            outputs = Outputs(simulation, record, truth)
            try:
                yield outputs
            finally:
                json.dump(outputs.finish(), summary, indent=2)
    except OSError as error:
        raise InputError(f"{error.filename or folder}: {error.strerror}. Choose another folder with --out.") from None


def _create(path: Path) -> TextIO:
    return path.open("w", encoding="utf-8", newline="")


class Outputs:
    """The writer of a simulation's record and truth files.

    The record is what the nodes' cards would hold, each sample in the row of the time that it bears.
    """

    def __init__(self, simulation: Simulation, record: TextIO, truth: TextIO) -> None:
        site = simulation.experiment.site
        self._simulation, self._truth = simulation, truth
        self._record = RecordWriter(record, site)
        self._places = {node_id: place for place, node_id in enumerate(site.node_ids)}
        self._readings = np.full((len(site.nodes), 3, _WINDOW), np.nan)
        self._first = self._filled = 0  # the window's first sample, and how many of its samples are in use
        self._parts = {part.id: {"minimum": np.inf, "peak_displacement_m": 0.0} for part in site.parts}
        in_plan = parts_in_plan(site)
        columns = [f"{part}.{name}" for part in self._parts for name in _truth_columns(part in in_plan)]
        print("time", *columns, sep=",", file=truth)

    def add(self, step: Step) -> None:
        self._add_truth(step)
        for block in step.traffic.measured:
            at = to_samples(block.start_s - self._simulation.start_s) - self._first
            if 0 <= at <= _WINDOW - len(block):
                self._readings[self._places[block.node_id], :, at : at + len(block)] = list(block.axes_m_s2.values())
                self._filled = max(self._filled, at + len(block))
        if to_samples(step.end_s) - self._first > _WINDOW * 2 // 3:
            self._flush(_WINDOW // 3)

    def finish(self) -> dict[str, object]:
        if self._filled > 0:
            self._flush(self._filled)
        experiment, start_s = self._simulation.experiment, self._simulation.start_s
        return {
            "version": _SUMMARY_VERSION,
            "site": experiment.site.id,
            "start": to_iso(start_s),
            "earthquakes": [
                {"start": to_iso(start_s + e.at_s), "end": to_iso(start_s + e.end_s)} for e in experiment.earthquakes
            ],
            "parts": {part: figures for part, figures in self._parts.items() if "after" in figures},
        }

    def _flush(self, count: int) -> None:
        times_s = self._simulation.start_s + (self._first + np.arange(count)) / RATE_HZ
        self._record.write(times_s, self._readings[:, :, :count])
        self._readings[:, :, :count] = np.nan
        self._readings = np.roll(self._readings, -count, axis=2)
        self._first, self._filled = self._first + count, self._filled - count

    def _add_truth(self, step: Step) -> None:
        rows = [self._simulation.start_s + step.motion.times_s]
        for part, truth in step.motion.truth.items():
            rows += [truth.stiffness_ratio, *truth.displacement_m, *truth.force_n, truth.dissipated_energy_j]
            figures, peak_m = self._parts[part], float(np.linalg.norm(truth.displacement_m, axis=0).max())
            figures["minimum"] = min(figures["minimum"], float(truth.stiffness_ratio.min()))
            figures["after"] = float(truth.stiffness_ratio[-1])
            figures["peak_displacement_m"] = max(figures["peak_displacement_m"], peak_m)
            figures["dissipated_energy_j"] = float(truth.dissipated_energy_j[-1])
        np.savetxt(self._truth, np.transpose(rows), fmt=["%.2f"] + ["%.6g"] * (len(rows) - 1), delimiter=",")


def _truth_columns(in_plan: bool) -> list[str]:
    axes = ("_x", "_y") if in_plan else ("",)
    vectors = [f"{name}{axis}_{unit}" for name, unit in (("displacement", "m"), ("force", "n")) for axis in axes]
    return ["stiffness_ratio", *vectors, "dissipated_energy_j"]
