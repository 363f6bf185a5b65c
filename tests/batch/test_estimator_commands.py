"""`compare`, `tune` and `levels`."""

import csv
import json
import tomllib

import numpy as np
import pytest

from spanwatch.estimators.registry import METHODS
from spanwatch.site import load_site
from spanwatch_sim.happenings import AsBuilt, Damage, Earthquake
from spanwatch_sim.recording import simulate

NODES = 'id = "bridge"\nnodes = [{ id = "base", role = "ground" }, { id = "top" }, { id = "far" }]\n[[components]]\n'
PIER = NODES + 'id = "pier"\nmodel = "pier"\naxis = "y"\nbase = "base"\ntop = "top"\nfrequency_hz = 2\n'
TOWER = """id = "tower"\nmodel = "chain"\naxis = "y"\nbase = "base"\nlevels = [
  { id = "low", mass_kg = 1000, stiffness_n_per_m = 9e5, node = "far" },
  { id = "middle", mass_kg = 1000, stiffness_n_per_m = 7e5 },
  { id = "high", mass_kg = 1000, stiffness_n_per_m = 5e5, node = "top" },
]"""
QUICK = ("--particles", 6, "--rounds", 2)


def shake(folder, text, **options):
    (folder / "site.toml").write_text(text)
    earthquakes = [Earthquake(at_s=8, pga_m_s2=2, coda_s=12)]
    recording = simulate(load_site(folder / "site.toml"), earthquakes, noise_m_s2=1e-3, duration_s=35, **options)
    return folder / "site.toml", recording.write_csv(folder / "record.csv"), recording


@pytest.fixture(scope="module")
def damaged(tmp_path_factory):
    return shake(tmp_path_factory.mktemp("pier"), PIER, damage=[Damage(part="pier", at_s=13, share=0.3)])[:2]


def test_every_method_agrees_on_what_remained(run, damaged):
    results = json.loads(run("compare", *damaged, "--json"))["results"]
    assert [result["method"] for result in results] == list(METHODS)
    for result in results:
        assert result["parts"]["pier"]["after"] == pytest.approx(0.7, rel=0.04), result["method"]
        assert 0.5 < result["fit"] <= 1
        assert result["cpu_s"] > 0


def test_compare_prints_a_table_and_draws_a_plot(run, damaged, tmp_path):
    table = run("compare", *damaged, "--plot", tmp_path / "plot.svg")
    drawing = (tmp_path / "plot.svg").read_text()
    assert all(method in table and method in drawing for method in METHODS)


@pytest.mark.parametrize("recorded", [False, True])
def test_tuned_lines_can_be_pasted_and_are_then_the_present_settings(run, damaged, tmp_path, recorded):
    site, records = tmp_path / "site.toml", damaged[1:] if recorded else ()
    site.write_text(PIER + "tuning.ukf = { stiffness_step = 1e-7, noise_m_s2 = 5 }\n")
    lines = run("tune", site, *records, "--method", "ukf", *QUICK)
    assert tomllib.loads(lines)["tuning"]["ukf"]["stiffness_step"] > 1e-5
    site.write_text(PIER + lines)
    assert load_site(site).components[0].method == "ukf"
    assert "Keep the present settings" in run("tune", site, *records, *QUICK)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_can_be_tuned(run, tmp_path, method):
    site = tmp_path / "site.toml"
    site.write_text(PIER + "tuning.particle = { particles = 10 }\n")
    lines = run("tune", site, "--method", method, "--particles", 2, "--rounds", 1)
    assert f"# pier: {method} on 3 simulated earthquakes" in lines
    site.write_text(PIER + lines)
    load_site(site)


def test_a_level_without_a_sensor_moves_as_it_truly_did(run, tmp_path):
    site, record, recording = shake(tmp_path, NODES + TOWER, as_built=AsBuilt(stiffness={"middle": 0.8}))
    assert "middle" in run("levels", site, record, "--out", tmp_path / "levels.csv")
    with (tmp_path / "levels.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["level"] == "middle"]
    times_s, accelerations, displacements = (
        np.array([float(row[key]) for row in rows]) for key in ("time", "acceleration_m_s2", "displacement_m")
    )
    frames, truth = ((times_s - recording.start_s) * 100).round().astype(int), recording.truth
    true_m = (truth["low"].displacement_m + truth["middle"].displacement_m)[0, frames]
    assert (displacements - true_m).std() < 0.03 * true_m.std()
    sensed = TOWER.replace("7e5 }", '7e5, node = "mid" }')
    _, _, full = shake(
        tmp_path, NODES.replace("]\n[[", ', { id = "mid" }]\n[[') + sensed, as_built=AsBuilt(stiffness={"middle": 0.8})
    )
    true_m_s2 = full.exact_m_s2["mid"][1, frames]
    assert (accelerations - true_m_s2).std() < 0.03 * true_m_s2.std()
    assert "Name a new file" in run("levels", site, record, "--out", record, status=2)


def test_what_cannot_be_done_is_refused_with_a_remedy(run, damaged, tmp_path):
    site, record = damaged
    calm = simulate(load_site(site), duration_s=20).write_csv(tmp_path / "calm.csv")
    assert "calm.csv: no earthquake" in run("compare", site, calm, status=2)
    assert "Use pier." in run("tune", site, "--component", "peer", status=2)
    assert 'model = "chain"' in run("levels", site, record, status=2)
    assert ".png" in run("compare", site, record, "--plot", tmp_path / "plot.doc", status=2)


def test_a_component_with_a_dead_sensor_is_left_out_with_its_reason(run, tmp_path):
    site, record, recording = shake(tmp_path, PIER)
    recording.measured_m_s2["top"][:] = 0
    assert "pier is left out: node top" in run("compare", site, recording.write_csv(record), status=2)
