"""The list of a site's conditions, and the standing that follows from them."""

import pytest
from fastapi.testclient import TestClient

from spanwatch.api import create_app
from spanwatch.site import Site
from tests.support.staged import Staged, measured, twin_piers

ROUTE = "/sites/river/conditions"


@pytest.fixture(autouse=True)
def three_events(backend):
    for day, east in enumerate([1.0, 0.7, "weak_shaking"], 1):
        backend.measure(measured(day, east))


def test_a_parts_conditions_come_newest_first(client):
    page = client.get(ROUTE, params={"part": "east-pier"}).json()
    assert [(one["event_id"], one["verdict"]) for one in page["conditions"]] == [
        ("river-3", "loss"),
        ("river-2", "loss"),
        ("river-1", "unchanged"),
    ]
    low, high = page["conditions"][0]["change_interval"]
    assert low < -0.3 < high
    assert page["next"] is None


def test_pages_add_up_to_the_whole_list(client):
    first = client.get(ROUTE, params={"limit": 4}).json()
    second = client.get(ROUTE, params={"limit": 4, "before": first["next"]}).json()
    assert (len(first["conditions"]), len(second["conditions"]), second["next"]) == (4, 2, None)
    assert first["conditions"] + second["conditions"] == client.get(ROUTE).json()["conditions"]
    assert client.get("/sites/creek/conditions").json() == {"conditions": [], "next": None}


@pytest.mark.parametrize(
    ("query", "status"),
    [({"part": "tower"}, 404), ({"before": "x"}, 422), ({"before": "9" * 30}, 422), ({"limit": 0}, 422)],
)
def test_a_bad_request_is_refused(client, query, status):
    assert client.get(ROUTE, params=query).status_code == status


def test_a_loss_stands_when_its_part_leaves_the_site_file(backend):
    keys = twin_piers().model_dump(exclude_unset=True)
    smaller = Site.model_validate(keys | {"components": keys["components"][:1]})
    client = TestClient(create_app(Staged(backend.store, smaller)), base_url="http://localhost/api/v1")
    site = client.get("/sites/river").json()
    assert (site["verdict"], site["statement"]["advice"]) == ("loss", "Inspect east-pier first.")
    assert site["parts"]["east-pier"]["stranded"]
    assert site["findings"][0]["reason"].endswith("The site file no longer has this part")
    assert len(client.get(ROUTE, params={"part": "east-pier"}).json()["conditions"]) == 3
