"""The verdict that stands for a site, which is not always that of its last event."""

from tests.support.staged import LOSS, TOO_WEAK, earthquake, measured, result

ACCEPTANCE = {"part": "east-pier", "by": "an engineer", "note": "cracks are only in the cover"}


def river(client):
    return client.get("/sites/river").json()


def test_before_any_event_there_is_no_verdict(client):
    site = river(client)
    assert (site["verdict"], site["summary"], site["last_event"]) == (None, None, None)
    assert site["nodes"] == {"online": 3, "offline": 0, "faulty": 0, "ground_online": 1}


def test_weak_aftershocks_do_not_hide_a_loss_however_many(client, backend):
    backend.happen(earthquake(1, LOSS))
    for day in range(2, 25):
        backend.happen(earthquake(day, result("loss", None, cause="weak_shaking"), west=TOO_WEAK))
    site = river(client)
    assert (site["verdict"], site["verdict_event"]["id"], site["last_event"]["id"]) == ("loss", "river-1", "river-24")
    assert site["summary"]["headline"] == "east-pier has lost 30% of its stiffness"
    assert list(site["parts"]) == ["east-pier", "west-pier"]


def test_weak_aftershocks_do_not_hide_a_possible_loss(client, backend):
    backend.happen(earthquake(1, result("unknown", 0.84, cause="possible_loss")))
    for day in range(2, 25):
        backend.happen(earthquake(day, TOO_WEAK, west=TOO_WEAK))
    assert river(client)["parts"]["east-pier"]["result"]["cause"] == "possible_loss"


def test_an_old_unchanged_does_not_answer_for_an_event_that_was_not_measured(client, backend):
    backend.happen(earthquake(1))
    backend.happen(earthquake(2, TOO_WEAK))
    assert river(client)["verdict"] == "unknown"


def test_a_loss_ends_when_the_stiffness_returns(client, backend):
    backend.measure(measured(1, 0.7))
    backend.measure(measured(2))
    site = river(client)
    assert (site["verdict"], site["statement"]["urgent"]) == ("recovered", False)
    assert site["statement"]["headline"] == "east-pier has recovered from its loss of stiffness"


def test_an_accepted_loss_leaves_no_verdict_rather_than_a_good_one(client, backend):
    backend.happen(earthquake(1, LOSS))
    baselines = client.post("/sites/river/baselines", json=ACCEPTANCE | {"event_id": "river-1"}).json()
    assert baselines["parts"]["east-pier"]["readings"][0]["stiffness_ratio"] == 0.7
    site = river(client)
    assert site["verdict"] is None
    assert site["parts"]["east-pier"]["accepted"]["note"] == ACCEPTANCE["note"]


def test_accepting_one_loss_leaves_the_other(client, backend):
    backend.happen(earthquake(1, LOSS, west=result("loss", 0.8)))
    client.post("/sites/river/baselines", json=ACCEPTANCE)
    assert river(client)["summary"]["advice"] == "Inspect west-pier first."


def test_sites_come_worst_first_with_their_open_alerts(client, backend):
    def listed():
        return [(site["id"], site["open_alerts"]) for site in client.get("/sites").json()["sites"]]

    backend.happen(earthquake(1, result("loss", 0.8)))
    assert listed() == [("river", 1), ("creek", 0)]
    backend.happen(earthquake(2, LOSS, site_id="creek"))
    assert listed() == [("creek", 1), ("river", 1)]
