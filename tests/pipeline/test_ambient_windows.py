"""Where windows of ambient vibration begin and end, and that this does not depend on when they are measured."""

from functools import cache

import numpy as np
import pytest

from spanwatch.pipeline.ambient.schedule import WindowSchedule
from spanwatch.pipeline.site_pipeline import Pipeline
from spanwatch.pipeline.updates import EventClosed, EventStarted, WindowClosed
from spanwatch.site import Site
from tests.support.streams import EPOCH_S, PIER, bridge, burst, seconds_in
from tests.support.trafficked_pier import PIER_HZ, as_blocks, shaken, spans, traffic, windows_in, windows_of

SITE = bridge(ambient={"window_s": 100})
QUAKE = as_blocks(shaken(traffic(420), burst(260)))


def closed_in(updates):
    return [update.measurement for update in updates if isinstance(update, EventClosed | WindowClosed)]


@cache
def at_once():
    pipeline = Pipeline(SITE)
    return closed_in(pipeline.feed(QUAKE) + pipeline.finish())


def test_live_windows_end_on_multiples_of_their_length():
    found = windows_of(SITE, as_blocks(traffic(340), from_s=30.37))
    assert spans(found) == [(31, 100), (100, 200), (200, 300), (300, 370)]
    assert found[1].id == "bridge-ambient-20260101T000140"
    for window in found:
        (mode,) = window.structures["pier"].modes
        assert abs(mode.frequency_hz - PIER_HZ) < 4 * mode.frequency_error_hz < 0.05 * PIER_HZ


@pytest.mark.parametrize(
    ("seconds", "lengths_s"),
    [(100, [100]), (300, [100] * 3), (230, [100, 130]), (160, [100, 60]), (46, [46]), (40, [])],
)
def test_a_record_leaves_no_sliver_wherever_it_starts(seconds, lengths_s):
    found = windows_of(SITE, as_blocks(traffic(seconds), from_s=71.37), record_end_s=EPOCH_S + 71.37 + seconds)
    assert [window.duration_s for window in found] == lengths_s


def test_the_quiet_minute_before_a_trigger_is_a_window_and_comes_before_the_event():
    pipeline = Pipeline(bridge())
    window, event = closed_in(pipeline.feed(as_blocks(shaken(traffic(90), burst(60)))) + pipeline.finish())
    assert 3 < (event.start - window.end).total_seconds() < 7
    assert window.structures["pier"].modes[0].frequency_hz == pytest.approx(PIER_HZ, rel=0.02)


@pytest.mark.parametrize(("damping", "length_s"), [(0.005, 120), (0.08, 240)])
def test_the_first_window_after_an_event_closes_once_its_mode_is_sharp(damping, length_s):
    pipeline = Pipeline(bridge())
    event, window, *_ = closed_in(pipeline.feed(as_blocks(shaken(traffic(300, damping=damping), burst(15)))))
    assert 0 <= (window.start - event.end).total_seconds() < 1
    assert window.duration_s == length_s


def test_windows_grow_back_within_about_an_hour_and_fall_in_step_again():
    schedule, start_s, lengths_s = WindowSchedule(600), 1037, []
    while start_s < 1037 + 5400:
        span = schedule.candidates(start_s, event_end_s=1037)[0]
        lengths_s.append(span.stop - span.first)
        start_s += span.stop
    assert lengths_s[:10] == sorted(lengths_s[:10])
    assert (lengths_s[0], lengths_s[-1], start_s % 600) == (120, 600, 0)


def test_a_fresh_pipeline_goes_on_with_short_windows_and_none_from_before_the_event():
    pipeline = Pipeline(bridge())
    pipeline.follow_up(EPOCH_S + 50)
    assert spans(windows_in(pipeline.feed(as_blocks(traffic(200, damping=0.005))))) == [(50, 170)]


def test_work_that_is_put_off_gives_the_same_results_in_the_same_order():
    pipeline, updates = Pipeline(SITE), []
    pipeline.put_off_verdicts()
    for at in range(0, len(QUAKE), 2):
        fed = pipeline.feed(QUAKE[at : at + 2])
        assert not closed_in(fed)
        updates += fed
        while pipeline.owes_window and at < 30:  # from then on the caller is too busy
            updates += pipeline.step_window()
        while pipeline.owes_verdict:
            updates += pipeline.step_verdict()
    assert [type(each) for each in updates if isinstance(each, EventStarted | EventClosed | WindowClosed)] == [
        *(WindowClosed, EventStarted, WindowClosed, WindowClosed, EventClosed)
    ]
    later = closed_in(updates + pipeline.finish())
    assert spans(later) == spans(at_once())
    assert [each.structures for each in later[:3]] == [each.structures for each in at_once()[:3]]


def test_a_backlog_is_measured_before_it_piles_up_and_never_ahead_of_an_event():
    pipeline, updates = Pipeline(SITE), []
    pipeline.put_off_verdicts()
    for block in as_blocks(shaken(traffic(700), burst(260))):
        updates += pipeline.feed([block])
        assert block.start_s - (pipeline.window_from_s or block.start_s) < 260
    found = closed_in(updates)
    assert len(found) > 4
    assert [each.start for each in found] == sorted(each.start for each in found)


def test_a_step_measures_one_structure():
    nodes = [{"id": "footing", "role": "ground"}, {"id": "cap"}]
    pipeline = Pipeline(Site(id="two", nodes=nodes, components=[PIER, PIER | {"id": "along", "axis": "x"}]))
    pipeline.put_off_verdicts()
    pipeline.feed(as_blocks(traffic(620)))
    assert [len(pipeline.step_window()) for _ in range(3)] == [0, 1, 0]


@pytest.mark.parametrize("stop_s", [150, 270, 330])
def test_a_replay_finds_the_windows_that_were_still_to_come(stop_s):
    first = Pipeline(SITE)
    before = closed_in(first.feed(block for block in QUAKE if block.start_s < EPOCH_S + stop_s))
    second, from_s = Pipeline(SITE), min(first.window_from_s, first.replay_from_s)
    second.resume_windows_at(first.window_from_s)
    after = closed_in(second.feed(block for block in QUAKE if block.end_s > from_s) + second.finish())
    assert [each.id for each in before + after] == [each.id for each in at_once()]
    assert spans(before + after) == spans(at_once())


def test_a_long_silence_ends_a_window_and_a_short_one_is_stated():
    channels = traffic(500)
    for values in channels.values():
        values[2000:4000] = values[17_000:40_000] = np.nan
    found = windows_of(SITE, as_blocks(channels))
    assert spans(found) == [(0, 100), (100, 170), (400, 500)]
    assert [window.structures["pier"].measured_s for window in found] == [80, 70, 100]


def test_tracking_can_be_switched_off():
    assert not windows_of(SITE, QUAKE[:30], tracks_ambient=False)
    assert not windows_of(bridge(ambient={"enabled": False}), QUAKE[:30])


def test_temperature_is_weighted_by_time_and_lapses():
    pipeline = Pipeline(SITE)
    pipeline.note_temperature("cap", EPOCH_S + 75, 14.0)
    pipeline.note_temperature("cap", EPOCH_S - 3600, 10.0)
    pipeline.note_temperature("footing", EPOCH_S - 86_400, 3.0)
    for node_id, value_c in (("cap", -127.0), ("cap", float("nan")), ("stranger", 20.0)):
        pipeline.note_temperature(node_id, EPOCH_S + 10, value_c)
    first, second = windows_in(pipeline.feed(as_blocks(traffic(200))) + pipeline.finish())
    assert (seconds_in(first.end), first.temperatures_c, second.temperatures_c) == (100, {"cap": 11}, {"cap": 14})
