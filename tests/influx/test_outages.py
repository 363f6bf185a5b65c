"""Whatever the server or the disk does, each accepted point is stored, pending or counted as dropped."""

import dataclasses
import json
import re
import shutil

import pytest

from spanwatch.errors import InputError
from spanwatch.storage.influx import InfluxSink
from tests.support.alerting import make_event
from tests.support.receiver import Receiver, eventually


@pytest.fixture
def server():
    with Receiver() as server:
        yield server


def taken_x(server):
    return [int(x) for request in server.taken for x in re.findall(rb" x=(\d+)", request.body)]


def add_records(sink, blocks):
    for block in blocks:
        sink.add_samples("river", [block])
        sink.flush()


def test_version_2_gets_its_route_token_and_bucket(server, start_sink, blocks):
    sink = start_sink(server.url + "/influx/", {"TOKEN": "s3cr3t", "ORG": "roads", "BUCKET": "a&b"})
    sink.add_samples("river", blocks(0, 1))
    sink.stop(30)
    write = server.taken[-1]
    assert write.path == "/influx/api/v2/write?org=roads&bucket=a%26b&precision=ns"
    assert write.headers["authorization"] == "Token s3cr3t"


def test_500_then_403_lose_nothing_and_show(server, start_sink, blocks):
    server.answer = lambda _: 500
    sink = start_sink(server.url)
    for first, status in ((0, 500), (4, 403)):
        server.answer = lambda _, status=status: status
        sink.add_samples("river", blocks(first, 4))
        eventually(lambda status=status: f"HTTP {status}" in (sink.status().problem or ""))
    sink.flush()
    assert dataclasses.astuple(sink.status())[:4] == (200, 0, 200, 0)
    server.answer = lambda _: 204
    eventually(lambda: sink.status().stored == 200 and sink.status().problem is None)
    assert taken_x(server) == list(range(200))
    assert eventually(lambda: sink.status().spool_bytes == 0)


def test_stopping_before_the_first_beat_sends_everything(server, start_sink, blocks, monkeypatch):
    monkeypatch.setattr("spanwatch.storage.influx.sink.BEAT_S", 3600)
    sink = start_sink(server.url)
    sink.add_samples("river", blocks(0, 4))
    sink.stop(30)
    assert taken_x(server) == list(range(100))


def test_a_restart_sends_the_spool_up_to_a_torn_record(server, start_sink, blocks, tmp_path):
    server.stop()
    sink = start_sink(server.url)
    add_records(sink, blocks(0, 4))
    sink.stop(30)
    (file,) = (tmp_path / "spool" / "samples").iterdir()
    file.write_bytes(file.read_bytes()[:-10])
    server.start()
    sink = start_sink(server.url)
    add_records(sink, blocks(4, 1))
    sink.stop(30)
    assert taken_x(server) == [*range(75), *range(100, 125)]


def test_a_damaged_record_is_counted_and_never_sent(server, start_sink, blocks, tmp_path):
    server.stop()
    sink = start_sink(server.url)
    add_records(sink, blocks(0, 2))
    sink.stop(30)
    (file,) = (tmp_path / "spool" / "samples").iterdir()
    file.write_bytes(file.read_bytes()[:-1] + b"?")
    server.start()
    sink = start_sink(server.url)
    sink.stop(30)
    assert (taken_x(server), sink.status().dropped) == (list(range(25)), 25)


def test_a_full_spool_drops_the_oldest_samples_and_keeps_the_event(server, start_sink, blocks, tmp_path):
    server.answer = lambda _: 503
    sink = start_sink(server.url, max_spool_bytes=40_000)
    sink.add_event(make_event())
    add_records(sink, blocks(0, 400))
    sink.stop(30)
    status = sink.status()
    assert sum(path.stat().st_size for path in (tmp_path / "spool").glob("*/*")) == status.spool_bytes <= 40_000
    assert 0 < status.dropped == 10_002 - status.pending
    server.answer = lambda _: 204
    start_sink(server.url).stop(30)
    assert taken_x(server) == list(range(status.dropped, 10_000))
    assert any(request.body.startswith(b"event,site=river") for request in server.taken)


def test_the_spool_stops_growing_on_a_nearly_full_disk(server, start_sink, blocks):
    server.stop()
    sink = start_sink(server.url, max_spool_bytes=80_000, keep_free_bytes=1 << 60)
    add_records(sink, blocks(0, 150))
    assert sink.status().spool_bytes <= 20_000


def test_a_spool_that_cannot_be_written_is_counted(server, start_sink, blocks, tmp_path):
    sink = start_sink(server.url)
    shutil.rmtree(tmp_path / "spool")
    add_records(sink, blocks(0, 2))
    assert (sink.status().dropped, sink.status().running) == (50, True)
    assert "cannot be written" in sink.status().problem


def test_a_hanging_server_holds_up_neither_adding_nor_stopping(server, start_sink, blocks):
    server.answer = server.hang
    sink = start_sink(server.url)
    add_records(sink, blocks(0, 1))
    eventually(lambda: server.requests)
    add_records(sink, blocks(1, 3))
    sink.stop(0.1)
    assert sink.status().pending == 100


def spooled_while_down(server, start_sink, blocks, answer):
    server.answer = lambda _: 503
    sink = start_sink(server.url)
    add_records(sink, blocks)
    server.answer = answer
    eventually(lambda: sink.status().pending == 0)
    return sink.status()


def test_requests_shrink_until_a_proxy_takes_them(server, start_sink, blocks):
    spooled_while_down(server, start_sink, blocks(0, 20), lambda request: 413 if len(request.body) > 8000 else 204)
    assert taken_x(server) == list(range(500))


def test_a_refused_point_takes_only_its_record_with_it(server, start_sink, blocks):
    refusal = (400, {}, json.dumps({"error": "parsing failed for write_lp endpoint"}).encode())
    status = spooled_while_down(server, start_sink, blocks(0, 8), lambda r: refusal if b"x=60." in r.body else 204)
    assert (taken_x(server), status.dropped) == ([*range(50), *range(75, 200)], 25)


def test_a_400_about_the_settings_drops_nothing(server, start_sink, blocks):
    server.answer = lambda _: (400, {}, b'{"code": "invalid", "message": "Please provide either orgID or org"}')
    sink = start_sink(server.url)
    add_records(sink, blocks(0, 1))
    assert "SPANWATCH_INFLUX_ORG" in eventually(lambda: sink.status().problem)
    assert sink.status().pending == 25


@pytest.mark.parametrize(
    ("status", "reply", "problem"),
    [
        (422, "Adding a new database would exceed limit of 5 databases", "at its limit"),
        (
            400,
            "partial write of line protocol occurred: Update to schema would exceed number of tables",
            "at its limit",
        ),
        (422, "words that no server has used yet", "HTTP 422"),
    ],
)
def test_a_refusal_that_does_not_blame_the_points_drops_none(server, start_sink, blocks, status, reply, problem):
    server.answer = lambda _: (status, {}, json.dumps({"error": reply}).encode())
    sink = start_sink(server.url)
    add_records(sink, blocks(0, 2))
    assert problem in eventually(lambda: sink.status().problem)
    server.answer = lambda _: 204
    assert eventually(lambda: taken_x(server) == list(range(50)))


def test_wild_dates_are_counted_and_not_sent(server, start_sink, blocks):
    sink = start_sink(server.url)
    (good,) = blocks(0, 1)
    early, ahead = dataclasses.replace(good, start_s=0), dataclasses.replace(good, arrival_s=good.start_s - 3e7)
    sink.add_samples("river", [early, ahead, good])
    sink.stop(30)
    assert (sink.status().stored, sink.status().dropped) == (25, 50)


def test_samples_at_the_sites_time_are_sent_while_the_gateways_clock_is_behind(server, start_sink, blocks):
    sink = start_sink(server.url)
    good, wild = (dataclasses.replace(one, arrival_s=86_400.0) for one in blocks(0, 1) + blocks(1, 1, 4e9))
    sink.add_samples("river", [good, wild], site_time_s=good.start_s - 60)
    sink.stop(30)
    assert (taken_x(server), sink.status().dropped) == (list(range(25)), 25)


def test_a_newer_spool_is_refused_and_left_alone(tmp_path):
    file = tmp_path / "samples" / "000000000001.spool"
    file.parent.mkdir()
    file.write_bytes(b"spanwatch influx spool\x02")
    with pytest.raises(InputError, match="format version 2"):
        InfluxSink("http://127.0.0.1:9", tmp_path, environ={})
    assert file.exists()


@pytest.mark.parametrize("url", ["s3cr3t:8086", "http://a:s3cr3t@127.0.0.1", "http://127.0.0.1/?p=s3cr3t", "http://["])
def test_a_bad_address_is_refused_and_not_repeated(tmp_path, url):
    with pytest.raises(InputError, match="--influx") as refusal:
        InfluxSink(url, tmp_path, environ={})
    assert "s3cr3t" not in str(refusal.value)
