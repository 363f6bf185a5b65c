import sqlite3
from contextlib import closing
from datetime import UTC, datetime

import numpy as np
import pytest

from spanwatch.errors import InputError
from spanwatch.results.baselines import Acceptance
from spanwatch.results.traces import EventTraces, Series
from spanwatch.site import Site
from spanwatch.storage.store import Store
from tests.support.judging import judged
from tests.support.stored import SITE, START_S, measurement, save


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path) as store:
        yield store


def readings(store):
    return [reading.stiffness_ratio for reading in store.baselines(SITE).of("pier").readings]


def acceptance(**changes):
    return Acceptance(**{"part": "pier", "by": "inspector", "note": "jacketed", "time": datetime.now(UTC)} | changes)


def test_an_event_comes_back_with_its_traces_and_the_settings_of_its_day(store):
    series = Series(start_s=START_S, rate_hz=100, values=np.array([0.5, np.nan]))
    traces = EventTraces(accelerations_m_s2={"cap.y": series}, ground=None, parts={}, responses={})
    store.save_measurements(SITE, [(measurement(0), traces)])
    store.save_site(SITE.model_copy(update={"name": "Renamed"}))

    assert [store.event("bridge-0")] == judged(SITE, measurement(0))
    np.testing.assert_array_equal(store.traces("bridge-0").accelerations_m_s2["cap.y"].values, series.values)
    assert store.provenance("bridge-0").site == SITE
    assert store.site("bridge").name == "Renamed"


def test_the_addresses_of_receivers_are_not_kept(store):
    site = Site.model_validate(SITE.model_dump(exclude_unset=True) | {"webhooks": [{"url": "http://127.0.0.1/key"}]})
    save(store, measurement(0), site=site)
    assert store.provenance("bridge-0").site.webhooks == ()


def test_events_are_paged_newest_first(store):
    for at_s in (200, 0, 300, 100):
        save(store, measurement(at_s))
    first = store.events("bridge", limit=3)
    rest = store.events("bridge", limit=3, before=first[-1].id)
    assert [one.id for one in first + rest] == ["bridge-300", "bridge-200", "bridge-100", "bridge-0"]


def test_a_late_event_takes_its_own_place_in_the_baseline(store):
    for at_s, after in ((0, 1.0), (200, 1.02), (100, 1.01)):
        save(store, measurement(at_s, after=after))
    assert readings(store) == [1.0, 1.01, 1.02]


def test_revising_an_old_event_does_not_clear_a_later_loss(store):
    save(store, measurement(0))
    save(store, measurement(100, after=0.7))
    save(store, measurement(0, after=1.03))
    assert store.baselines(SITE).of("pier").loss_event_id == "bridge-100"
    assert readings(store) == [1.03]


def test_an_acceptance_outlasts_a_revision_of_what_came_before_it(store):
    save(store, measurement(0))
    save(store, measurement(100, after=0.7))
    store.accept_baseline("bridge", acceptance(event_id="bridge-100"))
    save(store, measurement(0, after=1.03))

    assert readings(store) == [0.7]
    assert store.baselines(SITE).of("pier").loss_event_id is None
    assert [one.note for one in store.acceptances("bridge")] == ["jacketed"]


def test_records_count_in_the_order_given_whatever_their_dates(store):
    save(store, measurement(100, source="a.csv"))
    store.accept_baseline("bridge", acceptance())
    save(store, measurement(0, after=1.2, source="b.csv"))
    assert readings(store) == [1.2]


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"part": "peer"}, "no part"), ({"note": " "}, "note"), ({"by": ""}, "name"), ({"event_id": "x"}, "no finished")],
)
def test_a_bad_acceptance_changes_nothing(store, changes, words):
    save(store, measurement(0))
    with pytest.raises(InputError, match=words):
        store.accept_baseline("bridge", acceptance(**changes))
    assert (readings(store), store.acceptances("bridge")) == ([1.0], [])


def test_an_outer_transaction_that_fails_takes_the_event_with_it(store):
    def save_and_fail():
        with store.database.transaction():
            save(store, measurement(0))
            raise RuntimeError

    with pytest.raises(RuntimeError):
        save_and_fail()
    assert (store.events("bridge"), readings(store)) == ([], [])


def test_a_newer_database_is_refused(tmp_path):
    with closing(sqlite3.connect(tmp_path / "spanwatch.db")) as connection:
        connection.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match=r"version 99.*Upgrade"):
        Store(tmp_path)


def test_a_file_that_is_no_database_is_refused(tmp_path):
    (tmp_path / "spanwatch.db").write_text("not a database" * 100)
    with pytest.raises(InputError, match="restore a backup"):
        Store(tmp_path)
