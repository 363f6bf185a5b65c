"""Writes what really happened, as series and as a summary."""

import json
from typing import TextIO

import numpy as np

from spanwatch.times import to_iso
from spanwatch_sim.bridge import BridgeMotion
from spanwatch_sim.scenario import Experiment
from spanwatch_sim.truth import parts_in_plan

_SUMMARY_VERSION = 1


class TruthWriter:
    """The writer of each part's true state."""

    def __init__(self, experiment: Experiment, start_s: float, series: TextIO) -> None:
        self._experiment, self._start_s, self._series = experiment, start_s, series
        self._parts = {part.id: {"minimum": np.inf, "peak_displacement_m": 0.0} for part in experiment.site.parts}
        in_plan = parts_in_plan(experiment.site)
        columns = [f"{part}.{name}" for part in self._parts for name in _columns(part in in_plan)]
        print("time", *columns, sep=",", file=series)

    def add(self, motion: BridgeMotion, stride: int = 1) -> None:
        """The series get one sample in each `stride`, and the summary rests on all."""
        rows = [self._start_s + motion.times_s]
        for part, truth in motion.truth.items():
            rows += [truth.stiffness_ratio, *truth.displacement_m, *truth.force_n, truth.dissipated_energy_j]
            figures, peak_m = self._parts[part], float(np.linalg.norm(truth.displacement_m, axis=0).max())
            figures["minimum"] = min(figures["minimum"], float(truth.stiffness_ratio.min()))
            figures["after"] = float(truth.stiffness_ratio[-1])
            figures["peak_displacement_m"] = max(figures["peak_displacement_m"], peak_m)
            figures["dissipated_energy_j"] = float(truth.dissipated_energy_j[-1])
        np.savetxt(self._series, np.transpose(rows)[::stride], fmt=["%.2f"] + ["%.6g"] * (len(rows) - 1), delimiter=",")

    def write_summary(self, file: TextIO) -> None:
        experiment, start_s = self._experiment, self._start_s
        summary = {
            "version": _SUMMARY_VERSION,
            "site": experiment.site.id,
            "start": to_iso(start_s),
            "earthquakes": [
                {"start": to_iso(start_s + e.at_s), "end": to_iso(start_s + e.end_s)} for e in experiment.earthquakes
            ],
            "parts": {part: figures for part, figures in self._parts.items() if "after" in figures},
        }
        json.dump(summary, file, indent=2)


def _columns(in_plan: bool) -> list[str]:
    axes = ("_x", "_y") if in_plan else ("",)
    vectors = [f"{name}{axis}_{unit}" for name, unit in (("displacement", "m"), ("force", "n")) for axis in axes]
    return ["stiffness_ratio", *vectors, "dissipated_energy_j"]
