"""Which ShakeMaps a network uses: the latest version of each, up to a limit."""

from collections.abc import Collection
from typing import Final, Literal

from spanwatch.errors import InputError
from spanwatch.hub.store import NetworkStore
from spanwatch.network.shakemap import MapOrigin, ShakeMap

MAX_SHAKEMAPS: Final = 1000
LISTED_FOR_S: Final = 90 * 86400  # what is older stays in the database


class MapCatalogue:
    """The origins of the stored ShakeMaps. Its caller lets one thread in at a time."""

    def __init__(self, store: NetworkStore, now_s: float) -> None:
        self._store = store
        self._entries = store.origins(now_s - LISTED_FOR_S)

    def origins(self, now_s: float) -> dict[str, MapOrigin]:
        return {map_id: origin for map_id, (origin, came_s) in self._entries.items() if came_s > now_s - LISTED_FOR_S}

    def take(self, shakemap: ShakeMap, now_s: float) -> Literal["new", "edited", "repeated", "superseded"]:
        """One that is `edited` has another grid under the same heading."""
        origin, listed = shakemap.origin, self.origins(now_s)
        held = listed.get(origin.id)
        if held is None:
            self._make_room(origin, listed.values())
        elif origin.is_scenario and not held.is_scenario:
            raise InputError(f"This scenario has the id of a real earthquake, {origin.id}. Change its event_id.")
        elif origin.is_scenario == held.is_scenario and origin.recency < held.recency:
            return "superseded"
        elif origin == held and shakemap.grid.is_same_as(self._store.grid(origin.id)):
            return "repeated"
        self._store.save_shakemap(shakemap, now_s)
        self._entries[origin.id] = origin, now_s
        return "edited" if origin == held else "new"

    def remove(self, map_id: str) -> bool:
        self._store.delete_shakemap(map_id)
        return self._entries.pop(map_id, None) is not None

    def _make_room(self, origin: MapOrigin, listed: Collection[MapOrigin]) -> None:
        """A long sequence of aftershocks must not shut out the next large earthquake."""
        if len(listed) < MAX_SHAKEMAPS:
            return
        least = min(listed, key=lambda one: (one.is_scenario, one.magnitude, one.time))
        if origin.is_scenario or not (least.is_scenario or least.magnitude <= origin.magnitude):
            raise InputError(f"The hub holds {MAX_SHAKEMAPS} ShakeMaps, which is its limit. Remove some.")
        self.remove(least.id)
