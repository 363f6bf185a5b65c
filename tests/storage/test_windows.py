"""Where windows go in a history, which of them count, and how much is derived again."""

import time

import pytest

from spanwatch.history.derivation import derive
from spanwatch.history.entries import AmbientEntry, EventEntry
from spanwatch.storage import snapshots
from spanwatch.storage.store import Store
from tests.support.staged_windows import quiet_hours, window
from tests.support.stored import SITE, START_S, measurement


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path) as store:
        yield store


def order(store):
    return [one.window_id or one.event_id for _, one in store.history(SITE.id).conditions()[::-1]]


def test_a_window_goes_before_the_event_that_ended_it_even_if_the_clock_is_ahead(store):
    at_s = round(time.time() - START_S) + 86_400
    event, before = measurement(at_s), window(SITE, START_S + at_s - 305, length_s=300)
    store.save_history(SITE, [(event, None)])
    store.save_history(SITE, [before])
    assert order(store) == [before.id, event.id]


def test_the_same_time_counts_once_and_live_is_preferred_to_a_card(store):
    card = [window(SITE, START_S + at_s, source="card.csv") for at_s in (100, 700)]
    live = window(SITE, START_S)
    store.save_history(SITE, card)
    store.save_history(SITE, [live, live, window(SITE, START_S + 50)])
    assert order(store) == [live.id, card[1].id]


def test_records_with_the_same_times_keep_their_own_windows_in_the_order_given(store):
    for name in ("b.csv", "a.csv"):
        own = [window(SITE, at_s, source=name) for at_s in (0, 600)]
        store.save_history(SITE, own)
        store.save_record(SITE.id, name, [], [one.id for one in own])
    assert [one.source for _, one in store.history(SITE.id).conditions()] == ["a.csv", "a.csv", "b.csv", "b.csv"]
    assert [one.source for one, _ in store.record_windows(SITE.id, "b.csv")] == ["b.csv", "b.csv"]


def test_a_window_in_which_an_earthquake_is_found_later_no_longer_counts(store):
    windows, event = quiet_hours(SITE, START_S, 0.5), measurement(900)
    store.save_history(SITE, windows)
    store.save_history(SITE, [(event, None)])
    assert order(store) == [windows[0].id, event.id, windows[2].id]


def test_a_change_is_derived_from_the_snapshot_before_it_and_old_snapshots_are_thinned(store, monkeypatch):
    monkeypatch.setattr(snapshots, "RECENT_SPACING", 4)
    monkeypatch.setattr(snapshots, "KEPT_SPACING", 20)
    windows, event, steps = quiet_hours(SITE, START_S, 12), measurement(65 * 600 + 100, 0.7), []
    store.save_history(SITE, windows[:-1])
    assert store.database.query("SELECT count(*) FROM snapshots")[0][0] < 10
    store.on_progress = lambda: steps.append(1)
    store.save_history(SITE, windows[-1:])
    assert len(steps) == 1
    store.save_history(SITE, [(event, None)])
    assert len(steps) <= 1 + 7 + 4
    entries = [AmbientEntry(SITE, one) for one in windows]
    entries[65] = EventEntry(SITE, event)
    derived = derive(entries)
    assert store.history(SITE.id).state().model_dump_json() == derived.state.model_dump_json()
    assert [one for _, one in store.history(SITE.id).conditions()[::-1]] == derived.conditions
