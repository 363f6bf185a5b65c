"""A climate at one site: what each part and each thermometer makes of it."""

from functools import lru_cache

import numpy as np

from spanwatch.arrays import Array
from spanwatch.site import Site
from spanwatch.site.components import Deck
from spanwatch.site.girder import Girder
from spanwatch_sim.climate import Climate, PartMaterial, Weather

_HELD_S = 300  # stiffness follows the weather in steps, since each one costs a girder an eigenvalue problem


def part_materials(site: Site) -> dict[str, PartMaterial]:
    """Bearings are of rubber, and all else of concrete."""
    materials: dict[str, PartMaterial] = {part.id: "concrete" for part in site.parts}
    for component in site.components:
        if isinstance(component, Deck):
            materials |= {group.id: "rubber" for group in component.bearings}
        elif isinstance(component, Girder):
            materials |= {support.id: "rubber" for support in component.supports if support.kind == "bearings"}
    return materials


class Seasons:
    """The weather of one simulation. Times are seconds from its start, in rising order."""

    def __init__(self, site: Site, climate: Climate, start_s: float, seed: int) -> None:
        self._weather, self._start_s = Weather(climate, seed), start_s
        self._materials, self._node_ids = part_materials(site), site.node_ids
        self._steps = lru_cache(len(self._materials))(self._make_steps)

    def stiffness_ratio(self, part_id: str, times_s: Array) -> Array:
        steps = (times_s // _HELD_S).astype(np.int64)
        return np.asarray(self._steps(part_id, int(steps[0]), int(steps[-1]))[steps - steps[0]])

    def thermometer_c(self, node_id: str, times_s: Array) -> Array:
        return self._weather.thermometer_c(node_id, self._start_s + times_s)

    def thermometers_c(self, times_s: Array) -> Array:
        """A row for each of the site's nodes."""
        return np.array([self.thermometer_c(node_id, times_s) for node_id in self._node_ids])

    def _make_steps(self, part_id: str, first: int, last: int) -> Array:
        middles_s = self._start_s + _HELD_S * (np.arange(first, last + 1) + 0.5)
        return self._weather.stiffness_ratio(part_id, self._materials[part_id], middles_s)
