"""Publishes the samples of one site's nodes over one connection, and keeps them until the gateway has them."""

import hashlib
import logging
import secrets
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from threading import Event, Lock, Thread
from typing import Final, Literal, Self

from spanwatch.samples import SampleBlock
from spanwatch.wire.broker import Broker
from spanwatch.wire.packets import encode_binary
from spanwatch.wire.status import NodeStatus, encode_status
from spanwatch.wire.topics import build_topic
from spanwatch_drivers.publishing.outbox import PacketCounts, PacketOutbox
from spanwatch_drivers.publishing.spool import PacketSpool
from spanwatch_drivers.retry import keep_trying
from spanwatch_drivers.session import WINDOW, MqttMessage, MqttSession

_log = logging.getLogger(__name__)

_POLL_S: Final = 0.02
_FAREWELL_S: Final = 2.0


class Publisher:
    """An MQTT client that publishes a site's samples, and keeps them until the gateway has stored them.

    Works on a thread of its own inside `with`. Its methods are thread-safe, and only `drain` waits.

    `spool` is a file, or None for memory. With `node_id` it serves that node alone, and the broker reports the node
    offline when the connection ends. `packets_per_s` is for each node.
    """

    def __init__(
        self,
        broker: Broker,
        site_id: str,
        *,
        node_id: str | None = None,
        spool: Path | None = None,
        spool_bytes: float = 256e6,
        encode: Callable[[SampleBlock], bytes] = encode_binary,
        packets_per_s: float = 200.0,
        patience_s: float = 10.0,
    ) -> None:
        self._broker = broker
        self._encode = encode
        self._stored_topic = build_topic(site_id, node_id or "+", "stored")
        offline = encode_status(NodeStatus(online=False))
        self._will = MqttMessage(build_topic(site_id, node_id, "status"), offline, retain=True) if node_id else None
        self._client_id = _client_id(f"{site_id}/{node_id or secrets.token_hex()}")
        self._boot = secrets.token_hex(4)
        self._next_seq: Counter[str] = Counter()
        self._spool = PacketSpool(spool, spool_bytes)
        self._outbox = PacketOutbox(site_id, self._spool, packets_per_s=packets_per_s, patience_s=patience_s)
        self._lock = Lock()
        self._stop = Event()
        self._thread = Thread(target=keep_trying, args=(self._serve, self._stop, self._report), daemon=True)
        self._connected = self._all_sent = False
        self._last_failure = ""

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()
        self._spool.close()

    def publish(self, block: SampleBlock) -> None:
        """Numbers the block unless it has its own boot and seq. Raises PacketError if no packet can hold it."""
        if self._thread.ident and not self._thread.is_alive():
            raise RuntimeError("The publisher has stopped.")
        with self._lock:
            boot, seq = block.boot, block.seq
            if boot is None or seq is None:
                boot, seq = self._boot, self._next_seq[block.node_id]
                payload = self._encode(replace(block, boot=boot, seq=seq))
                self._next_seq[block.node_id] += 1
            else:
                payload = self._encode(block)
            self._outbox.add(block.node_id, boot, int(seq), payload)
            self._all_sent = False

    def set_status(self, node_id: str, status: NodeStatus) -> None:
        with self._lock:
            self._outbox.set_status(node_id, status)
            self._all_sent = False

    def counts(self) -> PacketCounts:
        with self._lock:
            return self._outbox.counts(connected=self._connected)

    def drain(self, timeout_s: float, until: Literal["stored", "sent"] = "stored") -> bool:
        """Whether the gateway stored everything in time, or with "sent", whether the broker took it."""
        deadline_s = time.monotonic() + timeout_s
        while not (self._all_sent if until == "sent" else self.counts().kept == 0):
            if time.monotonic() >= deadline_s:
                return False
            time.sleep(_POLL_S if until == "sent" else 5 * _POLL_S)
        return True

    def _serve(self) -> None:
        with MqttSession(self._broker, self._client_id, [self._stored_topic], self._will) as session:
            _log.info("Connected to %s.", self._broker)
            with self._lock:
                self._outbox.rewind()
                self._connected, self._last_failure = True, ""
            while not self._stop.is_set():
                self._exchange(session)
            self._say_farewell(session)

    def _exchange(self, session: MqttSession) -> None:
        heard = session.poll(_POLL_S)
        with self._lock:
            for message in heard:
                self._outbox.hear(message)
            messages = self._outbox.take(time.monotonic(), WINDOW - session.unacknowledged)
            self._all_sent = self._outbox.is_idle and not messages and not session.unacknowledged
        for message in messages:
            session.publish(message)

    def _say_farewell(self, session: MqttSession) -> None:
        deadline_s = time.monotonic() + _FAREWELL_S
        self._all_sent = False
        while not self._all_sent and time.monotonic() < deadline_s:
            self._exchange(session)
        if self._will:
            session.publish(self._will)  # a broker sends the will only when the connection breaks
        deadline_s = time.monotonic() + _FAREWELL_S
        while session.unacknowledged and time.monotonic() < deadline_s:
            session.poll(_POLL_S)

    def _report(self, error: OSError) -> None:
        self._connected = self._all_sent = False
        if str(error) != self._last_failure:
            self._last_failure = str(error)
            _log.warning("No connection to %s: %s. Keeping the packets and trying again.", self._broker, error)


def _client_id(name: str) -> str:
    """23 letters and digits, the most that a broker must accept.

    A node keeps its id, so that a new connection replaces a half-open one, whose will would otherwise come later.
    """
    return f"spanwatch{hashlib.sha256(name.encode()).hexdigest()[:14]}"
