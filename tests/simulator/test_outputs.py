import json

import numpy as np
import pytest

from spanwatch.errors import InputError
from spanwatch_sim.outputs import writing_to
from tests.support.stories import START_S, simulation_of


def write(folder, seconds, name="pier", **scenario):
    simulation = simulation_of(name, **scenario)
    with writing_to(folder, simulation) as outputs:
        for step in simulation.steps(seconds):
            outputs.add(step)
    return np.genfromtxt(folder / "record.csv", delimiter=",", skip_header=1)


def test_the_record_has_every_row_once_and_empty_cells_for_a_dead_node(tmp_path):
    faults = [{"node": "cap", "kind": "dead", "at_s": 100}]
    record = write(tmp_path, 130, nodes={"slips_per_hour": 0}, faults=faults)
    np.testing.assert_allclose(record[:, 0] - START_S, np.arange(12_950) / 100, atol=1e-6)
    assert np.isfinite(record[:9900]).all()
    assert np.isfinite(record[:, 1:4]).all()
    assert np.isnan(record[10_000:, 4:]).all()


def test_the_truth_is_written_as_series_and_as_a_summary(tmp_path):
    damage = [{"part": "south-bearings", "at_s": 3, "share": 0.25}]
    write(tmp_path, 6, "deck", earthquakes=[{"at_s": 0, "pga_m_s2": 2}], damage=damage)
    series = np.genfromtxt(tmp_path / "truth.csv", delimiter=",", names=True, deletechars="")
    summary = json.loads((tmp_path / "truth.json").read_text())["parts"]["south-bearings"]
    sway_m = np.hypot(series["south-bearings.displacement_x_m"], series["south-bearings.displacement_y_m"])
    assert list(series["south-bearings.stiffness_ratio"][[299, 300]]) == [1, 0.75]
    assert summary["after"] == 0.75
    assert summary["peak_displacement_m"] == pytest.approx(sway_m.max(), rel=1e-4)


def test_a_folder_that_cannot_be_written_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="--out"):
        write(tmp_path / "file", 1)
