"""From the root of the mesh to the broker, through the publisher that the real drivers use."""

import math
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

from spanwatch.errors import InputError
from spanwatch.samples import SampleBlock
from spanwatch.wire.broker import Broker
from spanwatch.wire.status import NodeStatus
from spanwatch_drivers.publisher import Publisher
from spanwatch_sim.pacing import Pace

_CONNECT_S = 10.0
_DRAIN_S = 15.0
_POLL_S = 0.02
_MOST_UNSENT = 200
_MOST_UNSTORED = 2000  # a run at full speed waits for the gateway, since a broker may drop what piles up
_GATEWAY_PATIENCE_S = 5.0  # after which there seems to be none to wait for


@contextmanager
def connect(broker: Broker, site_id: str) -> Iterator["Uplink"]:
    """A broker that goes away later is waited for, but one that is not there at the start is a mistake."""
    with Publisher(broker, site_id, packets_per_s=math.inf) as publisher:
        deadline_s = time.monotonic() + _CONNECT_S
        while not publisher.counts().connected:
            if time.monotonic() > deadline_s:
                raise InputError(
                    f"no broker at {broker} took the connection. Start `spanwatch serve`, or check --broker, "
                    "SPANWATCH_MQTT_USERNAME and SPANWATCH_MQTT_PASSWORD."
                )
            time.sleep(_POLL_S)
        yield Uplink(publisher)


class Uplink:
    """The connection that passes the mesh's packets on to the broker.

    The publisher keeps each packet, and sends it again, until the gateway says that it is stored.
    """

    def __init__(self, publisher: Publisher) -> None:
        self._publisher = publisher
        self._stored = 0
        self._stored_at_s = time.monotonic()

    def send(self, blocks: Iterable[SampleBlock], statuses: Mapping[str, NodeStatus]) -> None:
        for block in blocks:
            self._publisher.publish(block)
        for node_id, status in statuses.items():
            self._publisher.set_status(node_id, status)

    def wait(self, pace: Pace, simulated_s: float) -> None:
        """Until that moment is due, and there is room for more."""
        time.sleep(pace.wait_s(simulated_s))
        while self._is_crowded():
            time.sleep(_POLL_S)

    def finish(self) -> str:
        """Wait for the gateway's last word, and say how it went."""
        self._publisher.drain(_DRAIN_S, until="sent")
        self._stored_at_s = time.monotonic()
        while (counts := self._publisher.counts()).kept and self._gateway_answers(counts.stored):
            time.sleep(_POLL_S)
        total = counts.stored + counts.kept + counts.dropped
        if total and not counts.stored:
            return f"No gateway confirmed any of the {total} packets. Is `spanwatch serve` running with this site?"
        return f"The gateway confirmed {counts.stored} of {total} packets as stored."

    def _is_crowded(self) -> bool:
        counts = self._publisher.counts()
        answers = self._gateway_answers(counts.stored)
        return counts.connected and (counts.unsent > _MOST_UNSENT or (counts.kept > _MOST_UNSTORED and answers))

    def _gateway_answers(self, stored: int) -> bool:
        if stored != self._stored:
            self._stored, self._stored_at_s = stored, time.monotonic()
        return time.monotonic() - self._stored_at_s < _GATEWAY_PATIENCE_S
