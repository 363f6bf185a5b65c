"""What is no change of stiffness must raise no alarm, and must not hide one."""

import numpy as np
import pytest

from spanwatch.history.ambient.summary import ambient_baselines
from spanwatch.history.entries import AmbientEntry
from spanwatch.site import Site
from tests.support.ambient_history import WINDOW_S, WatchedSite, mode, pier_window

PIER = ("cap.y", "footing.y")
MASSES_KG, SPRINGS_N_PER_M = np.array([1e5, 1e5, 1e5]), np.array([9e7, 7e7, 5e7])


def watch(watched, modes, channels, count):
    for _ in range(count):
        watched.now_s += WINDOW_S
        window = pier_window(watched.now_s, modes, site=watched.site)
        structures = {key: one.model_copy(update={"channels": channels}) for key, one in window.structures.items()}
        derived = watched.add(AmbientEntry(watched.site, window.model_copy(update={"structures": structures})))
    return derived


def on_ground(pier_hz, ground_hz):
    return [mode(ground_hz, (1, 0.95)), mode(pier_hz, (1, 0.03))]


@pytest.mark.parametrize(("pier_hz", "ground_hz", "verdict"), [(2.6, 1.8, "loss"), (3.2, 1.5, "unchanged")])
def test_a_peak_in_the_ground_motion_is_not_taken_for_the_pier(pier_hz, ground_hz, verdict):
    pier = WatchedSite()
    watch(pier, on_ground(3.2, 1.8), PIER, 3)
    watch(pier, on_ground(pier_hz, ground_hz), PIER, 2)
    assert pier.condition.verdict == verdict


def test_swapping_the_sensors_of_cap_and_footing_is_a_fault_and_no_loss():
    pier = WatchedSite()
    watch(pier, [mode(1.8, (1, 0.03))], PIER, 3)
    watch(pier, [mode(1.8, (0.03, 1))], PIER, 8)
    assert (pier.condition.cause, pier.was_ever_urgent) == ("sensor", False)


def test_the_fall_of_a_mode_that_the_model_left_out_is_not_called_unchanged():
    pier = WatchedSite(*[[mode(1.8), mode(3.0)]] * 3)
    fallen = [mode(1.8), mode(2.4)]
    assert (pier.watch(fallen).verdict, pier.was_ever_urgent) == ("unknown", False)
    assert pier.watch(*[fallen] * 5).cause == "possible_loss"


def chain_of(*node_ids):
    levels = [
        {"id": f"level-{node_id}", "mass_kg": mass_kg, "stiffness_n_per_m": spring}
        | ({"node": node_id} if node_id in node_ids else {})
        for node_id, mass_kg, spring in zip("abc", MASSES_KG.tolist(), SPRINGS_N_PER_M.tolist(), strict=True)
    ]
    nodes = [{"id": "ground", "role": "ground"}, *({"id": one} for one in node_ids)]
    chain = {"id": "chain", "model": "chain", "axis": "y", "base": "ground", "levels": levels}
    return Site.model_validate({"id": "tower", "nodes": nodes, "components": [chain]})


def chain_modes(sensing, ratios=(1, 1, 1)):
    strains = np.eye(3) - np.eye(3, k=-1)
    squares, vectors = np.linalg.eigh(strains.T * (SPRINGS_N_PER_M * ratios / MASSES_KG) @ strains)
    pairs = zip(squares, vectors.T, strict=True)
    return [mode(np.sqrt(square) / (2 * np.pi), sensing @ one, rms_m_s2=1e-6 * square) for square, one in pairs]


@pytest.fixture
def tower():
    return WatchedSite(*[chain_modes(np.eye(3))] * 3, site=chain_of(*"abc"))


@pytest.mark.parametrize("sensing", [np.diag([1, -1, 1]), np.eye(3)[::-1]], ids=["turned", "swapped"])
def test_a_moved_sensor_is_stated_until_it_is_put_back(tower, sensing):
    assert tower.watch(*[chain_modes(sensing)] * 8).cause == "sensor"
    assert (tower.watch(chain_modes(np.eye(3))).verdict, tower.was_ever_urgent) == ("unchanged", False)


def test_a_sensor_that_sends_only_noise_is_left_out_and_the_loss_is_still_placed(tower):
    derived = watch(tower, chain_modes(np.diag([1, 0.01, 1]), (1, 0.6, 1)), ("a.y", "b.y", "c.y"), 2)
    assert [part_id for part_id, one in tower.state.conditions.items() if one.verdict == "loss"] == ["level-b"]
    assert derived.windows[0].structures["chain"].remark == "left out: node b shows none of the modes"


def test_the_baseline_can_be_shown_once_a_sensor_has_been_added():
    tower = WatchedSite(*[chain_modes(np.eye(3)[1:])] * 3, site=chain_of(*"bc"))
    assert ambient_baselines(chain_of(*"abc"), tower.state)[0].stage == "established"


@pytest.mark.parametrize("left", [0.1, 0.05])
def test_a_part_that_has_lost_nearly_all_its_stiffness_is_named(tower, left):
    condition = tower.watch(*[chain_modes(np.eye(3), (left, 1, 1))] * 2)
    assert (condition.verdict, condition.change) == ("loss", pytest.approx(left - 1, abs=0.03))
