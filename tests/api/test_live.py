import asyncio
import json

import httpx
import numpy as np
import pytest

from spanwatch.api import create_app
from spanwatch.api.routes import live
from spanwatch.api.server import Address, listen, parse_address
from spanwatch.errors import InputError
from spanwatch.pipeline.frames import Frames
from tests.support.receiver import eventually
from tests.support.staged import earthquake, serving, twin_piers


def frames(first, stop):
    """Each sample's value is its place on the grid."""
    values = np.broadcast_to(np.arange(first, stop, dtype=float)[:, None, None], (stop - first, 3, 3))
    return Frames(first_index=first, node_ids=twin_piers().node_ids, values_m_s2=values.copy())


def messages(reply):
    lines = reply.iter_lines()
    for line in lines:
        if line.startswith("event: "):
            yield line.removeprefix("event: "), json.loads(next(lines).removeprefix("data: "))


def first(stream, kind, holds=lambda data: True):
    return next(data for name, data in stream if name == kind and holds(data))


def test_each_sample_is_sent_once_and_an_event_is_pushed(backend):
    backend.frames = frames(0, 300)
    with (
        serving(create_app(backend)) as url,
        httpx.stream("GET", f"{url}/api/v1/live?site=river&node=footing") as reply,
    ):
        stream = messages(reply)
        changes = first(stream, "pulse")["changes"]
        assert first(stream, "samples")["nodes"]["footing"]["y"] == list(range(300))
        lagging = frames(50, 350)
        lagging.values_m_s2[-20:, 0] = np.nan  # the footing's packet is still on its way
        backend.frames = lagging
        assert first(stream, "samples")["nodes"]["footing"]["y"] == list(range(300, 330))
        backend.frames = frames(50, 350)
        assert first(stream, "samples")["nodes"]["footing"]["y"] == list(range(330, 350))
        backend.happen(earthquake(1, status="open"))
        assert first(stream, "site", lambda live: live["event"])["event"]["id"] == "river-1"
        assert first(stream, "pulse")["changes"] != changes


def test_nothing_is_made_for_a_client_that_does_not_read(backend, monkeypatch):
    monkeypatch.setattr(live, "_STEP_S", 0)
    made = []
    monkeypatch.setattr(backend, "recent_frames", lambda site_id: made.append(1) or frames(0, len(made)))
    scope = {"type": "http", "method": "GET", "path": "/api/v1/live", "headers": [(b"host", b"localhost")]}

    async def stall():
        is_full = asyncio.Event()

        async def send(message):
            if len(made) >= 3:  # as uvicorn does once the socket's buffer is full
                is_full.set()
                await asyncio.Future()

        request = create_app(backend)(scope | {"query_string": b"site=river&node=footing"}, asyncio.Future, send)
        task = asyncio.create_task(request)
        await is_full.wait()
        await asyncio.sleep(0.2)
        task.cancel()

    asyncio.run(stall())
    assert len(made) == 3


def test_streams_are_limited_and_a_closed_one_makes_room(backend, monkeypatch):
    monkeypatch.setattr(live, "MAX_STREAMS", 1)

    def status(url):
        with httpx.stream("GET", f"{url}/api/v1/live") as reply:
            return reply.status_code

    with serving(create_app(backend)) as url:
        with httpx.stream("GET", f"{url}/api/v1/live"):
            assert status(url) == 429
        eventually(lambda: status(url) == 200)


def test_stopping_ends_open_streams_cleanly(backend):
    with httpx.Client() as client:
        with serving(create_app(backend)) as url:
            reply = client.send(client.build_request("GET", f"{url}/api/v1/live"), stream=True)
        assert b"event: pulse" in reply.read()


@pytest.mark.parametrize(
    ("text", "url"),
    [("8080", "http://127.0.0.1:8080"), ("[::1]:80", "http://[::1]:80"), ("0.0.0.0:1", "http://localhost:1")],
)
def test_addresses(text, url):
    assert parse_address(text).url == url


def test_an_address_that_cannot_be_used_says_so():
    with pytest.raises(InputError, match="HOST:PORT"):
        parse_address("localhost:65536")
    with listen(Address("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="Choose another address"):
        listen(Address(*taken.getsockname()))
