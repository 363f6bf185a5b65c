import numpy as np
import pytest

from tests.support.stories import START_S, simulation_of

SILENCE = {"ambient_m_s2": 0, "vehicles_per_minute": 0}
QUAKE = [{"at_s": 1, "pga_m_s2": 3, "p_lead_s": 0}]
PERFECT = {"drift_ppm": 0, "slips_per_hour": 0, "sync_s": 1e9}


def run(seconds, node="footing", **scenario):
    """A node's packets, their rows x, y, z joined, and the true motion."""
    steps = list(simulation_of("pier", **{"background": SILENCE} | scenario).steps(seconds))
    blocks = [block for step in steps for block in step.traffic.measured if block.node_id == node]
    readings = np.hstack([list(block.axes_m_s2.values()) for block in blocks])
    true = np.hstack([step.motion.acceleration_m_s2[0] for step in steps])
    return blocks, readings, true[:, : readings.shape[1]]


def fault(kind, **keys):
    return [{"node": "footing", "kind": kind, **keys}]


@pytest.mark.parametrize(("sensor", "density_ug", "bits"), [("quartz", 0.5, 24), ("mems", 25, 18)])
def test_a_sensor_at_rest_shows_gravity_offset_noise_and_counts(sensor, density_ug, bits):
    _, readings, _ = run(20, nodes={"sensor": sensor})
    counts = readings / (9.80665 / 2**bits)
    assert readings.std(axis=1) == pytest.approx(density_ug * 9.80665e-6 * np.sqrt(50), rel=0.06)
    assert readings.mean(axis=1) == pytest.approx([0, 0, 9.8], abs=0.8)
    assert np.abs(readings[:2].mean(axis=1)).min() > 1e-4
    np.testing.assert_allclose(counts, counts.round(), atol=1e-6)


def test_a_sensor_clips_at_its_range():
    _, readings, _ = run(10, nodes={"sensor": "mems"}, earthquakes=[{"at_s": 0, "pga_m_s2": 40}])
    assert np.abs(readings).max() == pytest.approx(2 * 9.80665)


def test_a_slip_leaves_a_node_one_sample_early_until_its_clock_is_corrected():
    _, readings, true = run(6, earthquakes=QUAKE, nodes=PERFECT, faults=fault("slip", at_s=3))
    assert (readings[0, :290] - true[0, :290]).std() < 2e-3
    assert (readings[0, 310:-1] - true[0, 311:]).std() < 2e-3
    blocks, *_ = run(6, nodes={"sync_s": 1}, faults=fault("slip", at_s=3))
    assert blocks[-1].start_s - START_S == pytest.approx(0.5 * blocks[-1].seq + 0.01, abs=1e-5)


def test_a_clock_drifts_unless_the_mesh_corrects_it():
    def mismatch(sync_s):
        _, readings, true = run(9, earthquakes=QUAKE, nodes=PERFECT | {"drift_ppm": 1000, "sync_s": sync_s})
        return (readings - true)[0, 700:].std()

    assert mismatch(1e9) > 4 * mismatch(1)


def test_a_faulty_clock_steps_and_runs_fast_until_the_fault_ends():
    blocks, *_ = run(20, nodes={"sync_s": 1}, faults=fault("clock", at_s=2, for_s=10.2, step_s=100, drift_ppm=100_000))
    jumps = np.diff([block.start_s for block in blocks]) - 0.5
    assert jumps[np.abs(jumps) > 0.02] == pytest.approx([100, -101], abs=0.1)


def test_a_node_that_comes_back_has_rebooted():
    blocks, *_ = run(8, faults=fault("dead", at_s=2, for_s=3))
    first, second = (block for block in blocks if block.seq == 0)
    assert first.boot != second.boot
    assert not [block for block in blocks if 2 <= block.start_s - START_S < 4.5]


def test_a_battery_runs_down_and_the_node_falls_silent():
    steps = list(simulation_of("pier", nodes={"battery_days": 8 / 86_400}).steps(12))
    early, later, last = (step.traffic.statuses["cap"] for step in steps if step.traffic.statuses)
    assert early.battery_percent > 90 > 35 > later.battery_percent
    assert not last.online
    assert not steps[-1].traffic.measured


@pytest.mark.parametrize(
    ("kind", "keys", "holds"),
    [
        ("stuck", {}, lambda bad, good: np.ptp(bad, axis=1).max() == 0),
        ("gain", {"factor": 0.1}, lambda bad, good: np.allclose(bad, good / 10)),
        ("flipped", {}, lambda bad, good: np.allclose(bad, good * [[-1], [-1], [1]])),
        ("tilted", {"degrees": 90}, lambda bad, good: np.allclose(bad[1], good[2])),
        ("clipped", {"limit_m_s2": 0.5}, lambda bad, good: np.isclose(np.ptp(bad[0]), 1)),
        ("spikes", {"share": 0.05}, lambda bad, good: 20 < (np.abs(bad - good) > 14).sum() < 80),
        ("loose", {}, lambda bad, good: 0.2 < np.corrcoef(bad[0], good[0])[0, 1] < 0.9),
    ],
)
def test_a_fault_spoils_the_readings_from_its_time_on(kind, keys, holds):
    _, good, _ = run(6.5, earthquakes=QUAKE)
    _, bad, _ = run(6.5, earthquakes=QUAKE, faults=fault(kind, at_s=3, **keys))
    np.testing.assert_array_equal(bad[:, :295], good[:, :295])
    assert holds(bad[:, 305:], good[:, 305:])
