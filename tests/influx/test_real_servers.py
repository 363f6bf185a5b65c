import time

import pytest

from spanwatch.storage.influx.server import InfluxClient
from tests.support.alerting import START_S, make_event, make_part
from tests.support.influx import Influxd, VictoriaMetrics
from tests.support.receiver import eventually

LOGIN = ("gateway", "s3cr3t")
SETTINGS = {"USERNAME": LOGIN[0], "PASSWORD": LOGIN[1]}


@pytest.fixture(scope="module")
def influxd(tmp_path_factory):
    with Influxd(tmp_path_factory.mktemp("influx"), LOGIN) as server:
        yield server


def drained(sink):
    sink.flush()
    eventually(lambda: sink.status().pending == 0)
    return sink.status()


@pytest.mark.parametrize("gzip", ["0", "1"])
def test_influxdb_1_gets_every_sample_at_its_time(influxd, start_sink, blocks, gzip):
    bucket = f'samples "{gzip}"'
    sink = start_sink(influxd.url, SETTINGS | {"SAMPLES_BUCKET": bucket, "GZIP": gzip})
    sink.add_samples("river", blocks(0, 120))
    assert drained(sink).stored == 3000
    assert influxd.query("SELECT * FROM acceleration", bucket) == [
        {"time": int(START_S) * 10**9 + n * 10**7, "site": "river", "node": "cap", "x": n, "z": -9.80665}
        for n in range(3000)
    ]


def test_a_revision_replaces_its_event_and_text_stays_text(influxd, start_sink):
    sink = start_sink(influxd.url, SETTINGS | {"BUCKET": "events"})
    sink.add_event(make_event(make_part("unknown", after=1)))
    drained(sink)
    sink.add_event(make_event(make_part(reason='a "b",\nc=1 \\'), revision=2))
    drained(sink)
    (event,) = influxd.query("SELECT * FROM event", "events")
    (part,) = influxd.query("SELECT * FROM event_part", "events")
    assert (event["verdict"], event["revision"], event["pga_m_s2"]) == ("loss", 2, 6.06)
    assert (part["part"], part["after"], part["reason"]) == ("pier-2", 0.77, 'a "b", c=1 \\')


def test_the_number_of_series_does_not_grow_with_events(influxd, start_sink):
    sink = start_sink(influxd.url, SETTINGS | {"BUCKET": "series"})
    for count in range(20):
        event = make_event(make_part(["loss", "unchanged"][count % 2]), id=f"event-{count}")
        sink.add_event(event)
        sink.add_running(event, START_S + count)
        sink.add_node_health("river", "cap", START_S + count, "online", {"hops": count, "signal_dbm": float("nan")})
    assert drained(sink).dropped == 0
    assert sorted(row["key"] for row in influxd.query("SHOW SERIES", "series")) == [
        "event,site=river",
        "event_part,part=pier-2,site=river",
        "node_health,node=cap,site=river",
        "stiffness,part=pier-2,site=river",
    ]


def test_points_beyond_retention_are_counted_and_block_nothing(influxd, start_sink, blocks):
    influxd.query("CREATE DATABASE brief WITH DURATION 1d")
    sink = start_sink(influxd.url, SETTINGS | {"BUCKET": "brief"})
    sink.add_samples("river", blocks(0, 3, time.time() - 10 * 86400) + blocks(0, 4, time.time()))
    status = drained(sink)
    assert (status.stored, status.dropped) == (100, 75)
    assert "refused 75" in status.problem
    assert influxd.query("SELECT count(x) FROM acceleration", "brief")[0]["count"] == 100


def test_a_wrong_password_keeps_the_points_and_is_not_shown(influxd, start_sink, blocks, caplog):
    sink = start_sink(influxd.url, SETTINGS | {"PASSWORD": "wr0ng"})
    sink.add_samples("river", blocks(0, 4))
    assert "HTTP 401" in eventually(lambda: sink.status().problem)
    assert sink.status().pending == 100
    assert "wr0ng" not in caplog.text + sink.status().problem


def test_a_killed_influxdb_ends_up_with_everything(tmp_path, start_sink, blocks):
    with Influxd(tmp_path) as influxd:
        sink = start_sink(influxd.url)
        sink.add_samples("river", blocks(0, 40))
        drained(sink)
        influxd.kill()
        sink.add_samples("river", blocks(40, 40))
        assert eventually(lambda: sink.status().problem == "connection refused")
        influxd.start()
        drained(sink)
        assert eventually(lambda: sink.status().problem is None)
        assert influxd.query("SELECT count(x) FROM acceleration")[0]["count"] == 2000


def test_victoria_metrics_takes_the_version_2_writes(tmp_path, start_sink, blocks, monkeypatch):
    monkeypatch.setattr(InfluxClient, "_version", lambda _: "v2.7.12")  # some of its releases claim to be InfluxDB 1.8
    with VictoriaMetrics(tmp_path) as victoria:
        sink = start_sink(victoria.url, {"TOKEN": "any", "GZIP": "1"})
        sink.add_samples("river", blocks(0, 8))
        sink.add_event(make_event(make_part(reason='a "b", c=1')))
        assert drained(sink).dropped == 0
        (series,) = eventually(lambda: victoria.export('acceleration_x{site="river",node="cap"}'))
        assert series["values"] == list(range(200))
        assert series["timestamps"] == [int(START_S) * 1000 + 10 * n for n in range(200)]
        assert eventually(lambda: victoria.export("event_part_verdict_code"))[0]["values"] == [3]
