"""Carries one site's alerts to one receiver."""

import asyncio
import logging
import sqlite3
import time
from collections.abc import Callable, Collection
from functools import partial

from spanwatch.alerts.backoff import retry_wait_s
from spanwatch.alerts.channels.base import AlertChannel, DeliveryError, attempt
from spanwatch.alerts.deliveries import DeliveryQueue, PendingDelivery

log = logging.getLogger(__name__)

_LOOK_EVERY_S = 0.5  # for what falls due while other messages are under way
_ENDED_FOR_S = 300  # how long the end of an alert is repeated, as Alertmanager asks of its clients


class DeliveryWorker:
    """The sender of one site's alerts to one receiver, which retries what fails."""

    def __init__(self, name: str, channel: AlertChannel, deliveries: DeliveryQueue, clock: Callable[[], float]) -> None:
        self.name = name
        self.has_tried = False
        self.problem: str | None = None  # of the latest attempt
        self._channel, self._deliveries, self._clock = channel, deliveries, clock
        self._gone: str | None = None
        self._repeated_s = self._paused_until_s = -float("inf")

    @property
    def owes_repeat(self) -> bool:
        every_s = self._channel.repeat_every_s
        return every_s is not None and self._gone is None and abs(self._clock() - self._repeated_s) >= every_s

    async def deliver_due(self) -> None:
        """Until nothing is due or under way. The caller starts no second round before this one has ended."""
        under_way: dict[str, asyncio.Task[None]] = {}
        async with asyncio.TaskGroup() as tasks:
            while True:
                under_way = {subject: task for subject, task in under_way.items() if not task.done()}
                under_way |= {one: tasks.create_task(self._deliver_subject(one)) for one in self._next(under_way)}
                if not under_way:
                    break
                await asyncio.wait(under_way.values(), timeout=_LOOK_EVERY_S, return_when=asyncio.FIRST_COMPLETED)
                await self._repeat_if_owed()
        if self._gone is not None:
            await _persist(partial(self._deliveries.give_up_all, self._gone))
        await asyncio.sleep(max(0, self._paused_until_s - time.monotonic()))
        await self._repeat_if_owed()

    @property
    def _is_held_back(self) -> bool:
        """A 410 or a Retry-After speaks for the receiver, not for one message."""
        return self._gone is not None or time.monotonic() < self._paused_until_s

    def _next(self, under_way: Collection[str]) -> list[str]:
        if self._is_held_back:
            return []
        most = self._channel.subjects_at_once
        due = self._deliveries.due_subjects(self._clock(), most)
        return [subject for subject in due if subject not in under_way][: most - len(under_way)]

    async def _deliver_subject(self, subject: str) -> None:
        """Oldest first. A condition's messages never overtake, lest an alarm arrive after its all-clear."""
        queue, was_failing = self._deliveries.pending(subject), self.problem is not None
        sent = []
        async with asyncio.TaskGroup() as tasks:
            for place, pending in enumerate(queue, start=1):
                is_strict = pending.alert.is_about_condition
                sent.append(sending := tasks.create_task(self._deliver(pending)))
                await asyncio.wait([sending], timeout=None if is_strict else self._channel.head_start_s)
                due_s = sending.result()[1] if sending.done() else None
                if self._is_held_back or (is_strict and due_s):
                    await _persist(partial(self._deliveries.postpone, queue[place:], due_s))
                    break
        if was_failing and not any(sending.result()[0] for sending in sent):
            await _persist(self._deliveries.hasten_all)

    async def _deliver(self, pending: PendingDelivery) -> tuple[DeliveryError | None, float | None]:
        started_s = self._clock()
        error = await attempt(self._channel.send(self._deliveries.message(pending, started_s)))
        due_s = None
        if error and not error.is_final:
            due_s = started_s + retry_wait_s(pending.attempts + 1, started_s - pending.alert.time.timestamp())
            if error.retry_after_s:
                due_s = self._clock() + error.retry_after_s
                self._paused_until_s = max(self._paused_until_s, time.monotonic() + error.retry_after_s)
        await _persist(partial(self._deliveries.settle, pending, started_s, str(error) if error else None, due_s))
        self._note(error)
        await asyncio.sleep(self._channel.pause_s)
        return error, due_s

    async def _repeat_if_owed(self) -> None:
        if self._is_held_back or not self.owes_repeat:
            return
        self._repeated_s = self._clock()
        firing, ended = self._deliveries.still_firing(), self._deliveries.ended_since(self._repeated_s - _ENDED_FOR_S)
        if firing or ended:
            self._note(await attempt(self._channel.repeat(firing, ended, self._repeated_s)))

    def _note(self, error: DeliveryError | None) -> None:
        if error and error.is_gone:
            self._gone = f"{error}; nothing more is sent there until the gateway restarts"
        problem = self._gone or (str(error) if error else None)
        if problem and problem != self.problem:
            log.warning("Cannot deliver to %s: %s", self.name, problem)
        elif self.problem and not problem:
            log.info("Delivering to %s again", self.name)
        self.has_tried, self.problem = True, problem


async def _persist(write: Callable[[], None]) -> None:
    """Wait out a full or locked disk: forgetting an outcome would send the same message over and over."""
    complained_s = -float("inf")
    while True:
        try:
            return await asyncio.to_thread(write)
        except sqlite3.OperationalError as error:
            if time.monotonic() - complained_s > 60:
                complained_s = time.monotonic()
                log.error("Cannot record a delivery: %s", error)
            await asyncio.sleep(1)
