"""Carries packets to the gateway hop by hop, in simulated time."""

import heapq
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import count

from spanwatch.samples import SampleBlock
from spanwatch.site.layout import Point
from spanwatch_sim.network.routing import GATEWAY, Route, find_links, find_routes
from spanwatch_sim.network.settings import RadioSettings
from spanwatch_sim.sampling import seeded

_QUEUE_S = 1.0  # a radio drops what would have to wait longer than this


@dataclass(frozen=True, slots=True, kw_only=True)
class Transmission:
    """A packet at the end of its way through the mesh, and whether it reached the gateway."""

    block: SampleBlock
    delivered: bool


@dataclass(frozen=True, slots=True, kw_only=True)
class _PacketInFlight:
    block: SampleBlock
    air_s: float  # of one transmission


class Mesh:
    """The simulated multi-hop radio network between the nodes and the gateway.

    Each radio sends one packet at a time, and tries again until its parent has it or the retries run out.
    """

    def __init__(self, positions_m: Mapping[str, Point], gateway_m: Point, radio: RadioSettings, seed: int) -> None:
        self._radio = radio
        self._links = find_links({GATEWAY: gateway_m, **positions_m}, radio, seed)
        self._rng = seeded(seed, "radio")
        self._on_air = frozenset(positions_m)
        self._reroute_due_s = math.inf
        self._busy_until_s = dict.fromkeys(positions_m, 0.0)
        self._arrivals: list[tuple[float, int, str, _PacketInFlight]] = []  # a heap by time
        self._order = count()
        self.routes: Mapping[str, Route] = find_routes(self._links, self._on_air)
        self.air_s = dict.fromkeys(positions_m, 0.0)

    def set_on_air(self, node_ids: frozenset[str], time_s: float) -> None:
        """Until the mesh has noticed a change, packets still take the old way, and may be lost on it."""
        if node_ids != self._on_air:
            self._on_air = node_ids
            self._reroute_due_s = min(self._reroute_due_s, time_s + self._radio.reroute_s)
        if time_s >= self._reroute_due_s:
            self.routes, self._reroute_due_s = find_routes(self._links, node_ids), math.inf

    def route_of(self, node_id: str) -> Route | None:
        return self.routes.get(node_id) if node_id in self._on_air else None

    def send(self, block: SampleBlock, size_bytes: int, time_s: float) -> None:
        packet = _PacketInFlight(block=block, air_s=8 * size_bytes / (1000 * self._radio.kbit_per_s))
        heapq.heappush(self._arrivals, (time_s, next(self._order), block.node_id, packet))

    def run_until(self, time_s: float) -> Iterator[Transmission]:
        """The packets that reach the gateway or are lost by then."""
        while self._arrivals and self._arrivals[0][0] <= time_s:
            arrival_s, _, place, packet = heapq.heappop(self._arrivals)
            if place == GATEWAY or not self._forward(packet, place, arrival_s):
                yield Transmission(block=packet.block, delivered=place == GATEWAY)

    def _forward(self, packet: _PacketInFlight, place: str, time_s: float) -> bool:
        route = self.route_of(place)
        if route is None or self._busy_until_s[place] > time_s + _QUEUE_S:
            return False
        needed = self._rng.geometric(1 - route.link.loss)
        on_air_s = min(needed, 1 + self._radio.retries) * packet.air_s
        self.air_s[place] += on_air_s
        self._busy_until_s[place] = sent_s = max(self._busy_until_s[place], time_s) + on_air_s
        if needed > 1 + self._radio.retries:
            return False
        arrival = (sent_s + self._radio.delay_s, next(self._order), route.parent or GATEWAY, packet)
        heapq.heappush(self._arrivals, arrival)
        return True
