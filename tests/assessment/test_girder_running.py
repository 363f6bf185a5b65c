"""A girder's estimates while its event is open."""

from copy import deepcopy
from functools import cache

import numpy as np
import pytest

from spanwatch.history.derivation import derive
from spanwatch.history.entries import EventEntry
from spanwatch.pipeline.site_pipeline import Pipeline
from spanwatch.pipeline.starting_values import starting_values
from spanwatch.pipeline.updates import EventClosed, EventRunning
from spanwatch.storage.influx.figures import running_lines
from tests.support.girders import AS_BUILT, DAMAGED, LOSS, LOSS_AT_S, SITE, recording

PARTS = {part.id for part in SITE.parts}


@cache
def baselines():
    pipeline = Pipeline(SITE)
    (closed,) = (
        one for one in pipeline.feed(recording(0).blocks()) + pipeline.finish() if isinstance(one, EventClosed)
    )
    return starting_values(SITE, derive([EventEntry(SITE, closed.measurement)]).state)


def running(record, known):
    """The open event, by the second of the record."""
    pipeline, blocks, nodes = Pipeline(SITE, known), record.blocks(), len(SITE.nodes)
    updates = (one for first in range(0, len(blocks), nodes) for one in pipeline.feed(blocks[first : first + nodes]))
    return {round(one.time_s - record.start_s): one.event for one in updates if isinstance(one, EventRunning)}


def test_a_loss_shows_within_seconds_and_in_its_own_part():
    event = running(recording(1), baselines())[LOSS_AT_S + 8]
    for part_id, part in event.parts.items():
        assert part.change == pytest.approx(-LOSS * (part_id == DAMAGED), abs=0.12), part_id
        assert (part.aspect, part.cause) == ("y", "still_shaking")
    assert event.parts[DAMAGED].stiffness_ratio.during > event.parts[DAMAGED].stiffness_ratio.after
    assert all(b'aspect="y"' in line and b"ratio=" in line for line in running_lines(event, 0.0))


def test_an_undamaged_bridge_stays_within_the_threshold():
    events = running(recording(1, is_damaged=False), baselines()).values()
    changes = [part.change for event in events for part in event.parts.values() if part.change is not None]
    assert len(changes) > 20 * len(PARTS)
    assert np.abs(changes).max() < SITE.verdict.loss


def test_with_no_baseline_it_finds_the_bridge_as_built():
    *_, event = running(recording(1, is_damaged=False), {}).values()
    for part_id, part in event.parts.items():
        assert part.stiffness_ratio.baseline is None
        assert part.stiffness_ratio.after == pytest.approx(AS_BUILT.stiffness_ratio(part_id), rel=0.25), part_id


@pytest.mark.parametrize(("node_id", "blind"), [("deck-mid", set()), ("seat-a", {"bearings-a"})])
@pytest.mark.parametrize("value", [np.nan, 0.0], ids=["silent", "stuck"])
def test_a_dead_node_costs_only_what_it_alone_could_see(node_id, blind, value):
    record = deepcopy(recording(1))
    record.measured_m_s2[node_id][:, record.times_s > LOSS_AT_S - 1] = value
    *_, event = running(record, baselines()).values()
    assert {part_id for part_id, part in event.parts.items() if part.change is None} == blind
    for part_id in PARTS - blind:
        assert event.parts[part_id].change == pytest.approx(-LOSS * (part_id == DAMAGED), abs=0.15), part_id


def test_a_sensor_that_points_the_wrong_way_shows_no_loss():
    record = deepcopy(recording(1, is_damaged=False))
    record.measured_m_s2["deck-1"][:2] *= -1
    events = running(record, baselines()).values()
    assert min(part.change or 0 for event in events for part in event.parts.values()) > -SITE.verdict.loss
