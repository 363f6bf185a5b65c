"""Stays subscribed to the broker for ever, and acknowledges each message only after the intake has dealt with it."""

import asyncio
import logging
import time
from collections.abc import Collection
from contextlib import suppress

import aiomqtt

from spanwatch.backoff import Backoff
from spanwatch.gateway.broker_connection import BrokerConnection, connect
from spanwatch.gateway.estimator_supervisor import EstimatorSupervisor
from spanwatch.gateway.intake import Intake
from spanwatch.wire.broker import Broker
from spanwatch.wire.topics import build_topic, parse_topic

_BACKOFF = Backoff(first_s=0.2, longest_s=5)
_ANSWER_EVERY_S = 1
_DRAIN_S = 3

log = logging.getLogger(__name__)


class Listener:
    """The task that keeps the gateway subscribed, reconnects, and passes messages to the intake and the estimator."""

    def __init__(
        self, broker: Broker, client_id: str, site_ids: Collection[str], intake: Intake, estimator: EstimatorSupervisor
    ) -> None:
        """A site id of `+` stands for all."""
        self.broker, self.client_id, self._site_ids = broker, client_id, site_ids
        self._intake, self._estimator = intake, estimator
        self._stopping = asyncio.Event()
        self._connection: BrokerConnection | None = None
        self.error: str | None = "not connected yet"
        self.since_s = time.monotonic()  # when it last became connected, or ceased to be
        self.worked_s = self.since_s
        self.connections = 0

    @property
    def waiting(self) -> int:
        return connection.waiting if (connection := self._connection) else 0

    @property
    def is_stopping(self) -> bool:
        return self._stopping.is_set()

    def stop(self) -> None:
        """`run` returns once what the broker had ready is on disk."""
        self._stopping.set()

    async def run(self) -> None:
        failures = 0
        while not self._stopping.is_set():
            try:
                async with connect(self.broker, self.client_id) as connection:
                    await connection.subscribe(topic for site in self._site_ids for topic in node_filters(site))
                    self._note(connection, None)
                    await self._listen(connection)
            except aiomqtt.MqttError as error:
                was_steady = self._connection is not None and time.monotonic() - self.since_s > _BACKOFF.longest_s
                failures = 1 if was_steady else failures + 1
                self._note(None, str(error))
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._stopping.wait(), _BACKOFF.wait_s(failures))

    async def _listen(self, connection: BrokerConnection) -> None:
        answered_s = time.monotonic()
        while not self._stopping.is_set():
            await self._estimator.wait_for_room()
            await self._pass_on(connection)
            if time.monotonic() - answered_s > _ANSWER_EVERY_S:
                answered_s = time.monotonic()
                self._answer(connection)
                self._leave_other_sites(connection)
        deadline_s = time.monotonic() + _DRAIN_S
        while await self._pass_on(connection) and time.monotonic() < deadline_s:
            pass
        self._answer(connection)

    async def _pass_on(self, connection: BrokerConnection) -> bool:
        messages = await connection.take()
        if group := await self._intake.take_in(messages):
            self._estimator.put(group)
        connection.acknowledge(messages)
        self.worked_s = time.monotonic()
        return bool(messages)

    def _answer(self, connection: BrokerConnection) -> None:
        for topic, payload in self._intake.answers():
            connection.publish(topic, payload)

    def _leave_other_sites(self, connection: BrokerConnection) -> None:
        """The broker's session outlives a restart, and with it the subscriptions to sites that have been removed."""
        for arrival_s, text in self._intake.strangers:
            topic = parse_topic(text) if time.time() - arrival_s < 2 * _ANSWER_EVERY_S else None
            if topic and topic.site_id not in self._site_ids and "+" not in self._site_ids:
                connection.unsubscribe(node_filters(topic.site_id))

    def _note(self, connection: BrokerConnection | None, error: str | None) -> None:
        if connection:
            self.connections += 1
            log.info("Subscribed at %s", self.broker)
        elif error != self.error and not self._stopping.is_set():
            log.warning("The broker at %s is out of reach (%s). Trying again", self.broker, error)
        if connection or self._connection:
            self.since_s = self.worked_s = time.monotonic()
        self._connection, self.error = connection, error


def node_filters(site_id: str) -> list[str]:
    return [build_topic(site_id, "+", "samples"), build_topic(site_id, "+", "status")]
