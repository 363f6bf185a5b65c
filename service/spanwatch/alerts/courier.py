"""Carries one site's alerts to one receiver."""

import asyncio
import logging
import sqlite3
import time
from collections.abc import Callable
from functools import partial

from spanwatch.alerts.backoff import retry_wait_s
from spanwatch.alerts.channels.base import Channel, DeliveryError, attempt
from spanwatch.alerts.deliveries import Deliveries, Pending

log = logging.getLogger(__name__)

_ENDED_FOR_S = 300  # how long the end of an alert is repeated, as Alertmanager asks of its clients


class Courier:
    def __init__(self, name: str, channel: Channel, deliveries: Deliveries, clock: Callable[[], float]) -> None:
        self.name = name
        self.has_tried = False
        self.problem: str | None = None  # of the latest attempt
        self._channel, self._deliveries, self._clock = channel, deliveries, clock
        self._gone: str | None = None
        self._repeated_s = -float("inf")

    @property
    def owes_repeat(self) -> bool:
        every_s = self._channel.repeat_every_s
        return every_s is not None and self._gone is None and abs(self._clock() - self._repeated_s) >= every_s

    async def go_round(self) -> None:
        """Try a few subjects side by side. The caller starts no second round until this one has ended."""
        subjects = self._deliveries.due_subjects(self._clock(), self._channel.subjects_at_once)
        was_failing = self.problem is not None
        errors = await asyncio.gather(*map(self._deliver_subject, subjects)) if self._gone is None else []
        if self._gone is not None:
            await _persist(partial(self._deliveries.give_up_all, self._gone))
        elif was_failing and errors and not any(errors):
            await _persist(self._deliveries.hasten_all)
        if pause_s := max((error.retry_after_s or 0 for error in errors if error), default=0):
            await asyncio.sleep(pause_s)  # Retry-After speaks for the receiver, not for one message
        if self.owes_repeat:
            await self._repeat()

    async def _deliver_subject(self, subject: str) -> DeliveryError | None:
        """Oldest first. A condition's messages never overtake, lest an alarm arrive after its all-clear."""
        queue = self._deliveries.pending(subject)
        last_error = None
        for place, pending in enumerate(queue, start=1):
            error, due_s = await self._deliver(pending)
            last_error = error or last_error
            if error and (error.is_gone or error.retry_after_s or (due_s and pending.alert.is_about_condition)):
                await _persist(partial(self._deliveries.postpone, queue[place:], due_s))
                break
        return last_error

    async def _deliver(self, pending: Pending) -> tuple[DeliveryError | None, float | None]:
        started_s = self._clock()
        error = await attempt(self._channel.send(self._deliveries.message(pending, started_s)))
        due_s = None
        if error and not error.is_final:
            due_s = started_s + retry_wait_s(pending.attempts + 1, started_s - pending.alert.time.timestamp())
            if error.retry_after_s:
                due_s = self._clock() + error.retry_after_s
        await _persist(partial(self._deliveries.settle, pending, started_s, str(error) if error else None, due_s))
        self._note(error)
        await asyncio.sleep(self._channel.pause_s)
        return error, due_s

    async def _repeat(self) -> None:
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
