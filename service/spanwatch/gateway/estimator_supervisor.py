"""The gateway's side of the estimator: the queue to it, what it last said, and starting it again when it dies."""

import asyncio
import logging
import math
import os
import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from multiprocessing.connection import Connection, Pipe
from typing import Final

from spanwatch.errors import InputError
from spanwatch.gateway.errors import GatewayError
from spanwatch.gateway.estimation.messages import Report, Setup, StillWorking, Work
from spanwatch.gateway.estimation.recent import spliced
from spanwatch.gateway.intake import PacketGroup
from spanwatch.pipeline.status import PipelineStatus

MOST_QUEUED_BYTES: Final = 8 << 20  # about 20,000 packets; beyond it, they wait in the broker
_MOST_SENT = 3000
_AMBIENT_ROUND_S, _SHAKING_ROUND_S = 0.25, 0.1  # at the least
_BATCH_S, _BATCH_SHARE_OF_LAG = 0.3, 0.3
_START_S = 900  # a first start compiles the filters, perhaps on a small board
_ANSWER_S = 120
_SLOW_ANSWER_S = 10
_MOST_DEATHS, _DEATHS_WITHIN_S = 5, 300

log = logging.getLogger(__name__)


class EstimatorSupervisor:
    """The gateway's handle on the estimation process, which feeds it packets and restarts it when it dies."""

    def __init__(
        self, setup: Setup, prepare: Callable[[list[bytes], bool], Work], on_changes: Callable[[int], None]
    ) -> None:
        self._setup, self._prepare, self._on_changes = setup, prepare, on_changes
        self._queue: deque[PacketGroup] = deque()  # a group leaves it once it has been answered for
        self._queued_bytes = 0
        self._has_room = asyncio.Event()
        self._is_stopping = False
        self.queued_packets = 0
        self.report = Report()
        self.statuses: dict[str, PipelineStatus] = {}
        self.answered_s: float | None = None  # by the steady clock; None until it is ready
        self.restarts = 0
        self.delays_s: deque[float] = deque(maxlen=600)  # from a round's first arrival to its answer

    @property
    def lag_s(self) -> float:
        try:
            return max(0, time.time() - self._queue[0].arrival_s)
        except IndexError:
            return 0

    @property
    def verdict_wait_s(self) -> float:
        return max(0, time.time() - since_s) if (since_s := self.report.owed_since_s) else 0

    @property
    def problem(self) -> str | None:
        """Why no samples are being consumed, if the estimator is the cause."""
        if self.answered_s is None:
            return "the estimator is starting"
        return "the estimator does not answer" if time.monotonic() - self.answered_s > _SLOW_ANSWER_S else None

    @property
    def is_behind(self) -> bool:
        return self.queued_packets > _MOST_SENT

    @property
    def is_full(self) -> bool:
        return self._queued_bytes > MOST_QUEUED_BYTES

    def put(self, group: PacketGroup) -> None:
        self._queue.append(group)
        self._queued_bytes += len(group.encoded)
        self.queued_packets += group.size

    async def wait_for_room(self) -> None:
        while self.is_full:
            self._has_room.clear()
            await self._has_room.wait()

    def stop(self) -> None:
        """`run` returns once the queue is empty."""
        self._is_stopping = True

    async def run(self) -> None:
        deaths_s = deque([-math.inf] * _MOST_DEATHS, maxlen=_MOST_DEATHS)
        while True:
            try:
                return await self._run_once()
            except (EOFError, OSError) as error:
                self.answered_s = None
                self.restarts += 1
                deaths_s.append(time.monotonic())
                if deaths_s[-1] - deaths_s[0] < _DEATHS_WITHIN_S:
                    raise GatewayError(f"The estimator died {_MOST_DEATHS} times in {_DEATHS_WITHIN_S} s.") from None
                log.error("The estimator %s. Starting it again", "hung" if isinstance(error, TimeoutError) else "died")

    async def _run_once(self) -> None:
        connection, process = _launch()
        try:
            log.info("Compiling the filters, which takes a while the first time. Packets are stored meanwhile")
            self._take(await _ask(connection, self._setup, _START_S))
            log.info("Ready to detect earthquakes")
            while await self._round(connection):
                pass
        finally:
            process.kill()
            process.wait()

    async def _round(self, connection: Connection) -> bool:
        began_s = time.monotonic()
        groups = self._next_batch()
        size, is_all = sum(group.size for group in groups), len(groups) == len(self._queue)
        is_last = self._is_stopping and is_all
        work = self._prepare([group.encoded for group in groups], is_last)
        self._take(await _ask(connection, work, _ANSWER_S))
        if groups:
            self.delays_s.append(self.lag_s)
        self.queued_packets -= size
        self._queued_bytes -= sum(len(self._queue.popleft().encoded) for _ in groups)
        self._has_room.set()
        if is_all and not self._is_stopping:
            is_shaking = any(site.event for site in self.report.sites.values())
            await asyncio.sleep(began_s + (_SHAKING_ROUND_S if is_shaking else _AMBIENT_ROUND_S) - time.monotonic())
        return not is_last

    def _next_batch(self) -> list[PacketGroup]:
        """A short one is answered sooner, and a long one costs less for each packet. So it grows with the lag."""
        span_s = max(_BATCH_S, _BATCH_SHARE_OF_LAG * self.lag_s)
        groups, size = [], 0
        for group in self._queue:
            if size >= _MOST_SENT or group.arrival_s > self._queue[0].arrival_s + span_s:
                break
            groups.append(group)
            size += group.size
        return groups

    def _take(self, report: Report) -> None:
        sites = dict(self.report.sites)
        for site_id, site in report.sites.items():
            sites[site_id] = replace(site, frames=spliced(sites.get(site_id, site).frames, site.frames))
        self.report, self.answered_s = replace(report, sites=sites), time.monotonic()
        self.statuses |= {site_id: site.status for site_id, site in report.sites.items() if site.status}
        if report.changes:
            self._on_changes(report.changes)


def _launch() -> tuple[Connection, subprocess.Popen[bytes]]:
    ours, theirs = Pipe()
    with theirs:
        command = [sys.executable, "-P", "-m", "spanwatch.gateway.estimation", str(theirs.fileno())]
        environment = {"OPENBLAS_NUM_THREADS": "1"} | dict(os.environ)  # its matrices are far too small to share out
        return ours, subprocess.Popen(command, stdin=subprocess.DEVNULL, pass_fds=[theirs.fileno()], env=environment)


async def _ask(connection: Connection, message: Setup | Work, patience_s: float) -> Report:
    """A hung estimator may stop a long message halfway, in either direction. Killing it frees the waiting thread."""
    await asyncio.wait_for(asyncio.to_thread(connection.send, message), patience_s)
    answer: Report | InputError | StillWorking = StillWorking()
    while isinstance(answer, StillWorking):
        answer = await asyncio.wait_for(asyncio.to_thread(connection.recv), patience_s)
    if isinstance(answer, InputError):
        raise answer
    return answer
