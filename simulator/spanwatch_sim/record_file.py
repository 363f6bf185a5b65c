"""Writes a site's readings as the CSV record that its site file describes."""

import csv
from typing import TextIO

import numpy as np

from spanwatch.arrays import Array
from spanwatch.site import Site
from spanwatch.units import AXES, M_S2_PER_UNIT


class RecordWriter:
    """A writer of readings as the CSV record that a site file describes."""

    def __init__(self, file: TextIO, site: Site, *, has_thermometers: bool = False) -> None:
        self._file = file
        columns = {
            name: (place * len(AXES) + AXES.index(axis), M_S2_PER_UNIT[node.units])
            for place, node in enumerate(site.nodes)
            for axis, name in (node.columns or {axis: f"{node.id}.{axis}" for axis in AXES}).items()
        }
        self._rows = [row for row, _ in columns.values()]
        self._m_s2_per_unit = np.array([[factor] for _, factor in columns.values()])
        thermometers = [f"{node_id}.temperature_c" for node_id in site.node_ids if has_thermometers]
        self._line = "%.2f" + ",%.9g" * len(columns) + ",%.1f" * len(thermometers) + "\n"
        csv.writer(file, lineterminator="\n").writerow(["time", *columns, *thermometers])

    def write(self, times_s: Array, readings_m_s2: Array, temperatures_c: Array | None = None) -> None:
        """The readings are shaped (node, sensor axis, sample), the temperatures (node, sample). NaN is left empty."""
        values = readings_m_s2.reshape(-1, len(times_s))[self._rows] / self._m_s2_per_unit
        if temperatures_c is not None:
            values = np.vstack([values, np.where(np.isnan(readings_m_s2).all(axis=1), np.nan, temperatures_c)])
        lines = (self._line % tuple(row) for row in np.vstack([times_s, values]).T.tolist())
        self._file.write("".join(lines).replace("nan", ""))
