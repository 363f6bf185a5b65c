"""Records of real bridges, against two spectral estimates."""

import csv
import math

import numpy as np

from benchmarks.validation.tables import Figure, Table
from benchmarks.validation.trials import SHARED
from spanwatch.batch.analysis import analyze
from spanwatch.estimators.registry import DEFAULT_METHOD, METHODS

BRIDGES = {"real-painter": "Painter Street", "real-meloland": "Meloland", "real-ridgecrest": "Ridgecrest"}
_AGREEMENT = 0.06
_STRONGEST_M_S2 = 4.0

_ABOUT = """
How far a bent's frequency during the shaking lies from the mean of two estimates that use no Kalman filter: the peak of
the H1 transfer function and the pole of an ARX model. Median and worst are over the records in which those two agree
within 6% and the base stays under 4 m/s2. No measured stiffness is known for these bridges, so this is agreement, not
error. The records are from the California Strong Motion Instrumentation Program (California Geological Survey) and
Caltrans, through the Center for Engineering Strong Motion Data.
"""


def tables(seeds):
    columns = ("Method", *(f"{name}, {len(references_hz(bridge))} records" for bridge, name in BRIDGES.items()))
    rows = [
        ("Default" if method == DEFAULT_METHOD else f"`{method}`", *(agreement(bridge, method) for bridge in BRIDGES))
        for method in METHODS
    ]
    return [Table("Real bridges", _ABOUT, columns, rows)]


def references_hz(bridge):
    """By record, oldest first."""
    with (SHARED / "cases/real-records.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["case"] == bridge and row["arx_pole_hz"]]
    pairs = {
        row["record"]: (float(row["h1_peak_hz"]), float(row["arx_pole_hz"]))
        for row in rows
        if float(row["base_pga_m_s2"]) < _STRONGEST_M_S2
    }
    return {record: np.mean(pair) for record, pair in pairs.items() if np.ptp(pair) <= _AGREEMENT * np.mean(pair)}


def agreement(bridge, method):
    folder, references = SHARED / "cases" / bridge, references_hz(bridge)
    events = analyze(folder / "site.toml", sorted(folder.glob("*.csv")), method=method).events

    def frequency_hz(record):
        found = [event for event in events if event.source == record]
        strongest = max(found, key=lambda event: event.intensity.arias_m_s or 0, default=None)
        frequency = strongest and next(iter(strongest.parts.values())).frequency_hz
        return (frequency and frequency.during) or math.nan

    return Figure.of_errors([frequency_hz(record) for record in references], np.array(list(references.values())))
