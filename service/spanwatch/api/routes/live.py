"""The live stream, as server-sent events.

Nothing is queued for a client. Each message is made from the present state once the one before has left, so a client
that stops reading costs one socket's buffer, and a slow one skips ahead.
"""

import asyncio
import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Final

import msgspec
import numpy as np
from fastapi import APIRouter, HTTPException, Query, Request, Response
from starlette.types import Receive, Scope, Send

from spanwatch.api.description import errors, files
from spanwatch.api.parameters import TheBackend, check_node, find_site
from spanwatch.api.routes.sites import Nodes
from spanwatch.gateway.backend import Backend
from spanwatch.gateway.views import Health
from spanwatch.pipeline.frames import GRID_RATE_HZ, Frames
from spanwatch.results.event import Result, Time
from spanwatch.times import to_datetime, to_iso
from spanwatch.units import AXES

router = APIRouter(tags=["Live"])

MAX_STREAMS: Final = 64
MAX_NODES: Final = 8
_STEP_S = 0.25
_STEPS_A_PULSE = 4
_PULSE_FRESH_S = 0.4
_DECIMALS = 6
_PATIENCE_FRAMES = 2 * GRID_RATE_HZ
_HEADERS = [(b"content-type", b"text/event-stream"), (b"cache-control", b"no-store"), (b"x-accel-buffering", b"no")]


@dataclass(slots=True)
class Streams:
    """What all open live streams share: their count, and the latest pulse."""

    count: int = 0
    closed: bool = False
    _pulse: bytes = b""
    _pulse_s: float = -math.inf

    def pulse(self, backend: Backend) -> bytes:
        """Made once for all the clients that ask at about the same time."""
        if time.monotonic() - self._pulse_s > _PULSE_FRESH_S:
            changes = sum(backend.live(site_id).changes for site_id in backend.sites)
            pulse = Pulse(time=to_datetime(time.time()), changes=changes, health=backend.health())
            self._pulse, self._pulse_s = _message("pulse", pulse), time.monotonic()
        return self._pulse

    def close(self) -> None:
        self.closed = True


class Pulse(Result):
    """The gateway's sign of life, sent on each live stream every second."""

    time: Time  # by the gateway's clock
    changes: int  # differs from the last when an event or an alert has come
    health: Health


@router.get("/live", response_class=Response, responses=files("text/event-stream") | errors(429))
async def follow(
    request: Request,
    backend: TheBackend,
    site: Annotated[str | None, Query(description="The site to follow. Without it, only `pulse` is sent.")] = None,
    node: Annotated[list[str] | None, Query(max_length=MAX_NODES, description="A node whose samples to send.")] = None,
) -> Response:
    """Server-sent events: `pulse` and `nodes` every second; `site` and `samples` four times a second."""
    if node and site is None:
        raise HTTPException(422, "`node` needs its site. Give `site` too.")
    if site is not None:
        followed = find_site(backend, site)
        for node_id in node or ():
            check_node(followed, node_id)
    streams: Streams = request.app.state.streams
    return _Stream(streams, _messages(backend, streams, site, node or []))


def _message(name: str, data: Result | bytes) -> bytes:
    return b"event: %b\ndata: %b\n\n" % (
        name.encode(),
        data if isinstance(data, bytes) else data.model_dump_json().encode(),
    )


def _messages(backend: Backend, streams: Streams, site_id: str | None, node_ids: list[str]) -> Iterator[bytes]:
    """What there is to say at each step, which may be nothing."""
    sent_until = None
    for step in itertools.count():
        messages = []
        if step % _STEPS_A_PULSE == 0:
            messages.append(streams.pulse(backend))
            if site_id:
                messages.append(_message("nodes", Nodes(nodes=backend.nodes(site_id))))
        if site_id:
            messages.append(_message("site", backend.live(site_id)))
            frames = backend.recent_frames(site_id) if node_ids else None
            frames = frames and _delivered(frames, node_ids)
            if frames and (end := frames.first_index + len(frames)) != sent_until:
                follows_on = sent_until is not None and frames.first_index <= sent_until < end
                fresh = frames.cut(sent_until - frames.first_index) if sent_until and follows_on else frames
                messages.append(_message("samples", _samples(fresh, node_ids)))
                sent_until = end
        yield b"".join(messages)


def _delivered(frames: Frames, node_ids: list[str]) -> Frames:
    """Without the last moments that one of the nodes may yet fill: what is sent as a gap stays one."""
    tail = frames.values_m_s2[-_PATIENCE_FRAMES:, [frames.node_ids.index(node_id) for node_id in node_ids]]
    awaited = np.isfinite(tail[::-1]).any(axis=2).argmax(axis=0).max()  # 0 for a node that has long been silent
    return frames.cut(0, len(frames) - int(awaited))


def _samples(frames: Frames, node_ids: list[str]) -> bytes:
    nodes = {
        node_id: dict(
            zip(AXES, frames.values_m_s2[:, frames.node_ids.index(node_id)].round(_DECIMALS).T.tolist(), strict=True)
        )
        for node_id in node_ids
    }
    return msgspec.json.encode({"start": to_iso(frames.start_s), "rate_hz": GRID_RATE_HZ, "nodes": nodes})


class _Stream(Response):
    def __init__(self, streams: Streams, messages: Iterator[bytes]) -> None:
        super().__init__()
        self._streams = streams
        self._messages = messages

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self._streams.count >= MAX_STREAMS:
            raise HTTPException(429, f"{MAX_STREAMS} live streams are open. Close one.", {"retry-after": "10"})
        self._streams.count += 1
        gone = asyncio.create_task(_until_gone(receive))
        try:
            await send({"type": "http.response.start", "status": 200, "headers": list(_HEADERS)})
            while not (gone.done() or self._streams.closed):
                if body := next(self._messages):
                    await send({"type": "http.response.body", "body": body, "more_body": True})
                await asyncio.wait([gone], timeout=_STEP_S)
            await send({"type": "http.response.body"})
        finally:
            gone.cancel()
            self._streams.count -= 1


async def _until_gone(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
