"""How many packets one node may send, so that a runaway node cannot crowd out the rest or fill the disk."""

from spanwatch.storage.packets import Packet

_FRESH_S = 10
_FRESH_BURST_S = 600
_BACKLOG_BURST_S = 86_400


class _Bucket:
    def __init__(self, per_s: float, burst_s: float) -> None:
        self._per_s = per_s
        self._tokens = self._most = per_s * burst_s
        self._filled_s = 0.0

    def take(self, now_s: float) -> bool:
        if self._tokens < 1 or now_s > self._filled_s + 1:
            self._tokens = min(self._most, self._tokens + max(0, now_s - self._filled_s) * self._per_s)
            self._filled_s = now_s
        if self._tokens < 1:
            return False
        self._tokens -= 1
        return True


class PacketRateLimiter:
    """A limit on the rate and the bursts of one node's packets.

    Old samples draw on a far larger burst than fresh ones, since a backlog rightly comes all at once.
    """

    def __init__(self, packets_per_s: float) -> None:
        self._fresh = _Bucket(packets_per_s, _FRESH_BURST_S)
        self._backlog = _Bucket(packets_per_s, _BACKLOG_BURST_S)

    def admits(self, packet: Packet) -> bool:
        is_old = packet.filed_s + packet.duration_s < packet.arrival_s - _FRESH_S
        return (self._backlog if is_old else self._fresh).take(packet.arrival_s)
