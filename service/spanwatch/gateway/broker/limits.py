"""Every bound on the embedded broker's memory and patience."""

from dataclasses import dataclass

from spanwatch.wire.limits import MAX_PACKET_BYTES


@dataclass(frozen=True, slots=True, kw_only=True)
class BrokerLimits:
    """How much the embedded broker holds, and for how long."""

    gateway_queue_bytes: int = 64 << 20  # ten minutes of 24 nodes that send JSON
    other_queues_bytes: int = 16 << 20  # for all other clients together, so that none takes the gateway's room
    retained_bytes: int = 8 << 20  # the statuses of 10,000 nodes
    packet_bytes: int = 4 * MAX_PACKET_BYTES  # so a packet a little too large is counted, and its connection kept
    login_bytes: int = 16 << 10  # the largest packet from a client that has not logged in, its will included
    in_flight: int = 1000  # the gateway acknowledges in groups, so many must be under way at once
    in_flight_bytes: int = 4 << 20
    unread_bytes: int = 4 << 20  # of answers to a client that never reads; past that it is disconnected
    sessions: int = 10_000  # past that, the session that has been away for longest is forgotten
    subscriptions: int = 20_000
    filter_chars: int = 256  # the longest topic of ours has 150
    login_s: float = 10
    away_s: float = 14 * 86_400  # as in the configuration for Mosquitto
