"""Which nodes hear each other, and the tree along which their packets reach the gateway."""

import heapq
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Final, TypeAlias

from spanwatch.site.layout import Point
from spanwatch_sim.network.settings import RadioSettings
from spanwatch_sim.sampling import seeded

GATEWAY: Final = ""  # no node's id
_EDGE_DBM = -90.0
_DB_PER_DECADE = 27.0
_NEAREST = 0.02  # of the range; any closer is no stronger


@dataclass(frozen=True, slots=True, kw_only=True)
class RadioLink:
    """The share of transmissions lost, and the signal strength, between two radios in range of each other."""

    loss: float
    signal_dbm: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Route:
    """A node's next hop towards the gateway, and how many hops away that is."""

    parent: str | None  # None is the gateway
    link: RadioLink
    hops: int


Links: TypeAlias = Mapping[str, Mapping[str, RadioLink]]


def find_links(positions_m: Mapping[str, Point], radio: RadioSettings, seed: int) -> Links:
    """Nodes within range hear each other. Islands are joined where they are closest, as if by a better antenna."""
    links: dict[str, dict[str, RadioLink]] = {name: {} for name in positions_m}
    islands = {name: {name} for name in positions_m}
    rng = seeded(seed, "ranges")
    reaches = [
        (math.dist(positions_m[a], positions_m[b]) / rng.uniform(min(radio.range_m), max(radio.range_m)), a, b)
        for a, b in combinations(positions_m, 2)
    ]
    for reach, a, b in sorted(reaches):
        apart = islands[a] is not islands[b]
        if reach <= 1 or apart:
            share = min(max(reach, _NEAREST), 1.0)
            link = RadioLink(loss=radio.loss * share**2, signal_dbm=_EDGE_DBM - _DB_PER_DECADE * math.log10(share))
            links[a][b] = links[b][a] = link
        if apart:
            joined = islands[a] | islands[b]
            islands |= dict.fromkeys(joined, joined)
    return links


def find_routes(links: Links, on_air: Collection[str]) -> dict[str, Route]:
    """For each node that can reach the gateway, the way that takes the fewest transmissions on average."""
    routes: dict[str, Route] = {}
    frontier = [(1 / (1 - link.loss), name, GATEWAY) for name, link in links[GATEWAY].items()]
    heapq.heapify(frontier)
    while frontier:
        cost, name, via = heapq.heappop(frontier)
        if name in on_air and name not in routes:
            hops = 1 if via == GATEWAY else routes[via].hops + 1
            routes[name] = Route(parent=via or None, link=links[name][via], hops=hops)
            for neighbour, link in links[name].items():
                heapq.heappush(frontier, (cost + 1 / (1 - link.loss), neighbour, name))
    return routes
