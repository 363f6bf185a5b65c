"""Traffic, seasons, healing and sparse records, checked against spectra and closed forms."""

import json

import numpy as np
import pytest
from scipy.signal import welch

from spanwatch.errors import InputError
from spanwatch_sim.climate import Climate, Weather
from spanwatch_sim.happenings import STILL, TRAFFIC, AsBuilt, Damage
from spanwatch_sim.recording import simulate, traffic_samples
from spanwatch_sim.running import SimulationRun
from spanwatch_sim.scenario import Experiment, Scenario
from spanwatch_sim.seasons import part_materials
from spanwatch_sim.sparse import record_spans
from tests.simulator.girders import continuous, isolated, simulated
from tests.support.needs import free_port
from tests.support.stories import EXAMPLES, START_S, example_site, simulation_of

DAY_S = 86_400
PIER_HZ = np.sqrt(4.9e7 / 310_000) / (2 * np.pi)
ARCTIC = Climate(mean_c=-5)
SITES = {name: example_site(name) for name in ("pier", "bouc-wen", "degrading", "deck", "chain", "viaduct")} | {
    "continuous": continuous(),
    "isolated": isolated(),
}


def peak_hz(samples):
    """The centroid of the spectrum within 15% of its peak."""
    frequency_hz, density = welch(samples, 100, nperseg=2048)
    near = np.abs(frequency_hz / frequency_hz[density[frequency_hz < 8].argmax()] - 1) < 0.15
    return np.average(frequency_hz[near], weights=density[near])


def read_table(path):
    return np.genfromtxt(path, delimiter=",", names=True, deletechars="")


@pytest.mark.parametrize("name", SITES)
def test_traffic_lifts_every_monitored_channel_above_the_noise_and_leaves_the_ground_quiet(name):
    site = SITES[name]
    recording = simulate(site, background=TRAFFIC, duration_s=60)
    for channel in {channel for component in site.components for channel in component.outputs}:
        frequency_hz, density = welch(recording.exact_m_s2[channel.node_id]["xyz".index(channel.axis)], 100)
        assert density[frequency_hz < 10].max() > 100 * 5e-5**2 / 50, channel
    for node in site.ground_nodes:
        frequency_hz, density = welch(recording.exact_m_s2[node.id], 100)
        assert np.sqrt(density[:, frequency_hz < 5].sum() * frequency_hz[1]) < 1e-3


def test_a_loaded_pier_vibrates_as_theory_says():
    names, (sway,) = traffic_samples(SITES["pier"], 10, {"pier": 0.64})
    ratio = np.linspace(0.2, 25, 10_000) / (0.8 * PIER_HZ)
    gain = ratio**2 / np.abs(1 - ratio**2 + 2j * 0.04 * ratio)
    assert names == ["cap.y"]
    assert peak_hz(sway) == pytest.approx(0.8 * PIER_HZ, rel=0.015)
    assert sway.std() == pytest.approx(TRAFFIC.load_m_s2 * np.sqrt(np.mean(gain**2)), rel=0.15)


def test_the_loads_turn_a_deck_too():
    names, samples = traffic_samples(SITES["deck"], 2)
    north, south = (samples[names.index(f"{end}-girder.y")] for end in ("north", "south"))
    assert (north - south).std() > 0.5 * (north + south).std()


@pytest.mark.parametrize("name", ["deck", "continuous"])
def test_loads_and_seasons_are_the_same_however_the_time_is_cut(name):
    experiment = Experiment.of(SITES[name], Scenario(background=TRAFFIC, climate=ARCTIC))
    whole, cut = (experiment.bridge(experiment.seasons(START_S)) for _ in range(2))
    for bridge in (whole, cut):
        bridge.skip_to(29_000)  # the stiffness takes a step at 300 s
    pieces = np.concatenate([cut.advance(count).acceleration_m_s2 for count in (700, 1, 1299)], axis=2)
    np.testing.assert_allclose(pieces, whole.advance(2000).acceleration_m_s2, atol=1e-10)


@pytest.mark.parametrize("name", ["viaduct", "continuous"])
def test_the_true_stiffness_of_each_part_follows_the_weather(name):
    site, weather = SITES[name], Weather(ARCTIC, seed=0)
    truth = simulate(site, climate=ARCTIC, duration_s=1, start_s=START_S).truth
    for part, material in part_materials(site).items():
        assert material == ("rubber" if "bearings" in part else "concrete")
        expected = weather.stiffness_ratio(part, material, np.array([START_S]))
        assert 1.15 < truth[part].stiffness_ratio[0] == pytest.approx(expected[0], rel=1e-3)


def test_frost_raises_a_girders_frequencies():
    experiment = Experiment.of(continuous(), Scenario(background=TRAFFIC, climate=ARCTIC))
    frozen = experiment.bridge(experiment.seasons(START_S)).advance(30_000)
    ratios = {part: truth.stiffness_ratio.mean() for part, truth in frozen.truth.items()}
    built_so = simulate(continuous(), as_built=AsBuilt(stiffness=ratios), background=TRAFFIC, duration_s=300)
    found_hz = peak_hz(frozen.acceleration_m_s2[continuous().node_ids.index("deck-mid"), 0])
    assert found_hz == pytest.approx(peak_hz(built_so.exact_m_s2["deck-mid"][0]), rel=0.02)
    assert found_hz > 1.07 * simulated(continuous()).modes.omegas_rad_s[0] / (2 * np.pi)


def test_a_logarithmic_recovery_gains_alike_in_each_tenfold_of_time_and_may_leave_a_loss():
    damage = Damage(part="p", at_s=5, share=0.4, recovery="logarithmic", recovery_s=1e6, recovered_share=0.75)
    remaining = damage.remaining(5 + np.array([-1, 0, 1e3, 1e4, 1e5, 1e6, 1e7]))
    assert remaining[[0, 1, -2, -1]] == pytest.approx([1, 0.6, 0.9, 0.9])
    assert np.diff(remaining[2:-1]) == pytest.approx(0.3 / 5, rel=0.01)


def test_a_sudden_loss_needs_no_earthquake():
    damage = [Damage(part="pier", at_s=300, share=0.36)]
    sway = simulate(SITES["pier"], damage=damage, background=TRAFFIC, duration_s=600).exact_m_s2["cap"][1]
    assert [peak_hz(half) for half in np.split(sway, 2)] == pytest.approx([PIER_HZ, 0.8 * PIER_HZ], rel=0.02)


def test_nodes_report_the_climate_in_their_status_and_their_record(tmp_path):
    expected_c = Weather(ARCTIC, seed=0).thermometer_c("cap", np.array([START_S]))[0]
    simulation = simulation_of("pier", climate=ARCTIC, duration_s=5)
    assert next(simulation.steps(1)).traffic.statuses["cap"].temperature_c == pytest.approx(expected_c, abs=0.06)
    SimulationRun(simulation.experiment, speed=1, start="2026-01-01T00:00:00Z", say=print).write(tmp_path)
    assert read_table(tmp_path / "record.csv")["cap.temperature_c"][0] == pytest.approx(expected_c, abs=0.06)


def test_an_earthquake_has_a_record_and_records_that_meet_are_one():
    quakes = [{"at_s": at_s, "pga_m_s2": 1} for at_s in (130, 1500)]
    scenario = Scenario(duration_s=2050, sparse={"every_s": 1000, "for_s": 100}, earthquakes=quakes)
    spans = record_spans(Experiment.of(SITES["pier"], scenario), scenario.sparse)
    assert [(span.start / 100, span.stop / 100) for span in spans] == [
        (0, 260),
        (1000, 1100),
        (1440, 1630),
        (2000, 2050),
    ]


def test_the_example_year_shows_its_true_stiffness_in_each_record(tmp_path):
    year = Experiment.load(SITES["pier"], EXAMPLES / "pier/year.toml")
    thinned = year.scenario.model_dump() | {"sparse": {"every_s": 120 * DAY_S, "for_s": 200}}
    experiment = Experiment.of(year.site, Scenario.model_validate(thinned))
    SimulationRun(experiment, speed=1, start="2025-01-01T00:00:00Z", say=print).write(tmp_path)
    truth, paths = read_table(tmp_path / "truth.csv"), sorted(tmp_path.glob("record-*.csv"))
    assert [path.name[7:15] for path in paths] == ["20250101", "20250501", "20250510", "20250829", "20251227"]
    for path in paths:
        record = read_table(path)[-15_000:]
        ratio = np.interp(record["time"].mean(), truth["time"], truth["pier.stiffness_ratio"])
        assert peak_hz(record["cap.x"]) == pytest.approx(PIER_HZ * np.sqrt(ratio), rel=0.025), path.name
    assert json.loads((tmp_path / "truth.json").read_text())["parts"]["pier"]["minimum"] < 0.85


def test_a_dead_node_leaves_its_cells_of_a_sparse_record_empty_and_a_broker_is_refused(tmp_path):
    keys = {"duration_s": 200, "sparse": {"every_s": 100, "for_s": 1}, "background": STILL, "climate": {}}
    simulation = simulation_of("pier", faults=[{"node": "cap", "kind": "dead", "at_s": 50}], **keys)
    run = SimulationRun(simulation.experiment, speed=1, start=None, say=print)
    run.write(tmp_path)
    first, second = map(read_table, sorted(tmp_path.glob("record-*.csv")))
    assert [name for name in second.dtype.names if np.isnan(second[name]).all() and np.isfinite(first[name]).all()] == [
        "cap.x",
        "cap.y",
        "cap.z",
        "cap.temperature_c",
    ]
    with pytest.raises(InputError, match="--out"):
        run.publish(f"mqtt://127.0.0.1:{free_port()}", None, forever=False)
