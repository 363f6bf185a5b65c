"""A dead or faulty sensor costs only what it alone could see."""

import numpy as np
import pytest

from spanwatch.history.derivation import derive
from spanwatch_sim.happenings import AsBuilt
from tests.support.girder_histories import (
    STRONG_M_S2,
    WEAK_M_S2,
    all_unchanged_but,
    entry,
    first_entry,
    judged,
    shaken,
    verdicts,
)
from tests.support.shaken_girders import recipe

LOSS = {"part": "bearings-b", "share": 0.4}
FAULTS = {
    "dead": lambda values: np.full_like(values, np.nan),
    "flipped": lambda values: -values,
    "in g": lambda values: values / 9.81,
    "axes swapped": lambda values: values[[1, 0, 2]],
    "clipped": lambda values: values.clip(-1, 1),
    "a third of a second late": lambda values: np.roll(values, 33, axis=1),
    "silent from the strong shaking on": lambda values: np.where(np.arange(values.shape[1]) < 2600, values, np.nan),
}


def with_fault(recording, node_id, fault):
    recording.measured_m_s2[node_id][:] = FAULTS[fault](recording.measured_m_s2[node_id])
    return entry(recording)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_deck_sensor_is_left_out(fault):
    event = derive([first_entry(), with_fault(shaken(1, STRONG_M_S2, LOSS), "deck-1", fault)]).events[-1]
    assert [node_id for node_id, node in event.nodes.items() if node.fault] == ["deck-1"]
    assert verdicts(event.parts) == all_unchanged_but(event.parts, bearings_b="loss")


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_ground_node_costs_the_support_on_it(fault):
    parts = judged(first_entry(), with_fault(shaken(1, STRONG_M_S2, LOSS), "footing-1", fault))
    assert verdicts(parts) == all_unchanged_but(parts, bearings_b="loss", pier_1="sensor")
    assert "footing-1" in parts["pier-1"].reason


def test_a_sensor_that_was_dead_in_the_first_event_raises_no_alarm_when_it_is_back():
    parts = judged(with_fault(shaken(0, WEAK_M_S2), "deck-1", "dead"), entry(shaken(1, STRONG_M_S2)))
    assert verdicts(parts) == all_unchanged_but(parts)


def test_a_loss_above_a_dead_ground_node_is_laid_on_no_other_part():
    parts = judged(
        first_entry(), with_fault(shaken(1, STRONG_M_S2, {"part": "pier-1", "share": 0.5}), "footing-1", "dead")
    )
    assert verdicts(parts) == all_unchanged_but(parts, pier_1="sensor")


def test_a_pier_whose_cap_is_dead_is_not_called_unchanged():
    options = {"site": recipe("isolated"), "as_built": AsBuilt()}
    strong = shaken(1, STRONG_M_S2, {"part": "pier-1", "share": 0.5}, **options)
    parts = judged(entry(shaken(0, WEAK_M_S2, **options)), with_fault(strong, "cap-1", "dead"))
    assert parts["pier-1"].verdict in ("loss", "unknown")
    assert (parts["isolators-b"].verdict, parts["pier-2"].verdict) == ("unchanged", "unchanged")


def test_a_gap_and_a_slipped_sample_cost_nothing():
    recording = shaken(1, STRONG_M_S2, LOSS, skew_s={"deck-2": 0.01, "footing-2": -0.01})
    recording.measured_m_s2["deck-a"][:, 3000:3200] = np.nan
    parts = judged(first_entry(), entry(recording))
    assert verdicts(parts) == all_unchanged_but(parts, bearings_b="loss")


def test_sensors_that_all_sit_on_the_ground_show_no_bridge():
    recording = shaken(1, STRONG_M_S2)
    for node_id in ("deck-a", "deck-1", "deck-mid", "deck-2", "deck-b"):
        recording.measured_m_s2[node_id][:] = recording.measured_m_s2["seat-a"]
    assert set(verdicts(judged(first_entry(), entry(recording))).values()) == {"no_fit"}
