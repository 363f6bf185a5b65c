import csv
import io

import pytest
from fastapi.testclient import TestClient
from hypothesis import given
from hypothesis import strategies as st

from spanwatch.api import create_app
from spanwatch.gateway.views import Health
from tests.support.staged import LOSS, START_S, earthquake, measured, result, twin_piers

WAVEFORM = "/sites/river/waveform"


def test_health_is_503_with_its_cause(client, backend):
    assert client.get("http://localhost/healthz").status_code == 200
    backend.present_health = Health(ok=False, problems=("the broker is away",))
    reply = client.get("http://localhost/healthz")
    assert (reply.status_code, reply.json()["problems"]) == (503, ["the broker is away"])


def test_pages_of_events_run_from_the_newest_to_the_oldest(client, backend):
    for day in range(5):
        backend.happen(earthquake(day))
    pages, query = [], {"limit": 2}
    while not pages or query["before"]:
        page = client.get("/sites/river/events", params=query).json()
        pages.append([event["id"][-1] for event in page["events"]])
        query["before"] = page["next"]
    assert pages == [["4", "3"], ["2", "1"], ["0"]]


def test_events_can_be_chosen_by_time_in_any_spelling(client, backend):
    for day in range(3):
        backend.happen(earthquake(day))
    events = client.get(f"/sites/river/events?start={START_S + 100}&end=2020-09-15T14:00:00+02:00").json()["events"]
    assert [event["id"] for event in events] == ["river-1"]


def test_an_open_event_shows_its_running_estimates(client, backend):
    backend.happen(earthquake(1, status="open"))
    backend.running = earthquake(1, result("unknown", 0.9), status="open")
    listed, alone = (
        client.get("/sites/river/events").json()["events"][0],
        client.get("/sites/river/events/river-1").json(),
    )
    assert listed == alone
    assert alone["parts"]["east-pier"]["stiffness_ratio"]["after"] == 0.9
    assert {client.get(f"/sites/river/events/river-1/{file}").status_code for file in ("traces", "report")} == {409}


def test_history_shows_no_step_where_the_site_file_was_corrected(client, backend):
    backend.happen(earthquake(1, result(after=0.25, design_frequency_hz=4.0)))
    backend.happen(earthquake(2))
    points = client.get("/sites/river/history").json()["parts"]["east-pier"]
    assert [point["stiffness_ratio"]["after"] for point in points] == [1.0, 1.0]


def test_the_history_gives_the_interval_of_each_change(client, backend):
    backend.measure(measured(1, 1.0))
    part = backend.measure(measured(2, 0.7)).parts["east-pier"]
    newest = client.get("/sites/river/history").json()["parts"]["east-pier"][0]
    assert newest["change_interval"] == pytest.approx(part.change_interval)


def test_an_event_keeps_the_threshold_that_judged_it(client, backend):
    backend.happen(earthquake(1))
    backend.sites["river"] = twin_piers(verdict={"loss": 0.3})
    assert client.get("/sites/river/events/river-1/summary").json()["loss"] == 0.15


def test_reduced_traces_keep_their_peak_and_their_gap(client, backend):
    backend.happen(earthquake(1))
    ground = client.get("/sites/river/events/river-1/traces?points=100").json()["accelerations_m_s2"]["footing.y"]
    assert len(ground["values"]) == 100
    assert ground["values"][0] == 1.0
    assert ground["values"][int(10.4 * ground["rate_hz"])] is None


def test_the_table_of_traces_puts_every_series_at_its_own_times(client, backend):
    backend.happen(earthquake(1, LOSS))
    rows = list(csv.DictReader(io.StringIO(client.get("/sites/river/events/river-1/traces.csv").text)))
    assert len(rows) == 2000
    assert float(rows[1990]["time from trigger [s]"]) == 19.9
    assert float(rows[1990]["east-pier stiffness ratio"]) == pytest.approx(0.7)
    assert rows[1991]["east-pier stiffness ratio"] == rows[1050]["footing.y acceleration [m/s2]"] == ""


def test_the_first_acknowledgement_stands_with_who_and_when(client, backend):
    backend.happen(earthquake(1, LOSS))
    (alert,) = client.get("/alerts?open=true&event=river-1").json()["alerts"]
    first = client.post(f"/alerts/{alert['id']}/ack", json={"by": " night\nshift ", "note": "on the way"}).json()
    assert (alert["acknowledged"], first["acknowledged"], first["acknowledgement"]["by"]) == (
        False,
        True,
        "night shift",
    )
    assert first["acknowledgement"]["time"] > alert["time"]
    assert client.post(f"/alerts/{alert['id']}/ack").json() == first == client.get(f"/alerts/{alert['id']}").json()
    assert client.get("/alerts?open=true").json()["alerts"] == []


def test_no_reply_names_a_receivers_address(backend):
    site = twin_piers(webhooks=[{"url": "http://127.0.0.1:9/hooks/SECRET-PATH"}])
    staged = type(backend)(backend.store, site)
    staged.happen(earthquake(1, LOSS))
    client = TestClient(create_app(staged), base_url="http://localhost/api/v1")
    assert client.get("/alerts").json()["alerts"][0]["deliveries"][0]["state"] == "pending"
    for path in ("/sites", "/sites/river", "/alerts", "/sites/river/events/river-1/summary"):
        assert "SECRET-PATH" not in client.get(path).text


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("/sites/nowhere/nodes", 404, "no site 'nowhere'"),
        ("/sites/creek/events/river-1", 404, "no event"),
        ("/alerts/nothing", 404, "no such alert"),
        ("/sites/river/events?limit=501", 422, "limit"),
        ("/alerts?limit=0", 422, "limit"),
        (f"{WAVEFORM}?node=cap&axis=y&start=0&end=1", 404, "no node 'cap'"),
        (f"{WAVEFORM}?node=footing&axis=w&start=0&end=1", 422, "axis"),
        (f"{WAVEFORM}?node=footing&axis=y&start=0&end=3601", 422, "at most 3600 s"),
        (f"{WAVEFORM}?node=footing&axis=y&start=nan&end=1", 422, "`start` is not a time"),
        (f"{WAVEFORM}?node=footing&axis=y&start=0&end=9999-12-31", 422, "`end` is not a time"),
        ("/live?node=footing", 422, "needs its site"),
    ],
)
def test_a_bad_request_is_told_why(client, backend, path, status, words):
    backend.happen(earthquake(1))
    reply = client.get(path)
    assert reply.status_code == status
    assert words in reply.json()["detail"]


@pytest.mark.parametrize("change", [{"note": " "}, {"by": ""}, {"part": "pier"}, {"event_id": "river-9"}, {"when": 1}])
def test_a_baseline_needs_a_real_part_a_name_and_a_note(client, change):
    body = {"part": "east-pier", "by": "an engineer", "note": "repaired"}
    assert client.post("/sites/river/baselines", json=body | change).status_code == 422
    assert client.get("/sites/river/baselines").json()["acceptances"] == []


def test_recorded_events_cannot_be_changed(backend):
    client = TestClient(create_app(backend, from_files=True), base_url="http://localhost/api/v1")
    assert client.post("/sites/river/baselines", json={"part": "east-pier", "by": "a", "note": "b"}).status_code == 409


@given(text=st.text(max_size=30) | st.floats().map(str), body=st.binary(max_size=40))
def test_no_input_breaks_the_server(client, text, body):
    replies = [
        client.get(WAVEFORM, params={"node": "footing", "axis": "y", "start": text, "end": "60"}),
        client.get("/sites/river/history", params={"before": text, "start": text}),
        client.get("/alerts", params={"before": text, "event": text}),
        client.post("/sites/river/baselines", json={"part": "east-pier", "by": text, "note": text, "event_id": text}),
        client.post("/alerts/any/ack", content=body, headers={"content-type": "application/json"}),
    ]
    assert all(reply.status_code < 500 for reply in replies)
