"""The bridges of a network, one by one and as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from spanwatch.network.geography import Position
from spanwatch.network.hazus import DISPERSION, Medians
from spanwatch.site.bridge import IMPORTANCES, Importance


@dataclass(frozen=True, slots=True, kw_only=True)
class Fragility:
    """The shaking at which each damage state is as likely as not, and how widely that scatters."""

    medians_g: Medians
    hazus_class: str | None = None  # None where the medians are the owner's own
    measure: Literal["sa_1s", "pga"] = "sa_1s"
    dispersion: float = DISPERSION
    is_assumed: bool = False  # nothing is known of the bridge's type


@dataclass(frozen=True, slots=True, kw_only=True)
class ListedBridge:
    """One bridge of a network, with sensors or without."""

    id: str
    name: str
    fragility: Fragility
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    route: str | None = None
    importance: Importance | None = None

    @property
    def position(self) -> Position | None:
        if self.latitude_deg is None or self.longitude_deg is None:
            return None
        return self.latitude_deg, self.longitude_deg


class BridgeRegister:
    """A network's bridges in a fixed order, with an array for each figure that ranking needs."""

    def __init__(self, bridges: Sequence[ListedBridge]) -> None:
        self.bridges = sorted(bridges, key=lambda bridge: bridge.id)
        self.index = {bridge.id: index for index, bridge in enumerate(self.bridges)}
        # None becomes NaN.
        self.latitudes_deg = np.array([bridge.latitude_deg for bridge in self.bridges], float)
        self.longitudes_deg = np.array([bridge.longitude_deg for bridge in self.bridges], float)
        fragilities = [bridge.fragility for bridge in self.bridges]
        self.medians_g = np.array([one.medians_g for one in fragilities], float).reshape(-1, 4)
        self.dispersions = np.array([one.dispersion for one in fragilities], float)
        self.goes_by_pga = np.array([one.measure == "pga" for one in fragilities], bool)
        self.importances = np.array([IMPORTANCES.index(one.importance or "standard") for one in self.bridges], int)

    def __len__(self) -> int:
        return len(self.bridges)

    @cached_property
    def search_texts(self) -> list[str]:
        return [f"{bridge.id} {bridge.name} {bridge.route or ''}".casefold() for bridge in self.bridges]
