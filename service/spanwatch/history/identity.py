"""Which stored history belongs to which part, when the site file has been edited."""

from collections import Counter
from collections.abc import Iterator, Mapping

from spanwatch.history.state import PartState, SiteState
from spanwatch.results.condition import Condition
from spanwatch.site import Site
from spanwatch.site.components import Part


def former_ids(places: Mapping[str, str], site: Site) -> dict[str, str]:
    """For each of the site's parts, the id that it had among `places`, which gives each earlier part's place.

    The same sensors count before the same id, since renumbering hands one pier's id to the next.
    """
    parts = site.parts
    ids = {part.id for part in parts}
    shared = {place for side in (places.values(), [part.place for part in parts]) for place in _repeated(list(side))}
    by_place = {place: part_id for part_id, place in places.items() if place not in shared}
    found: dict[str, str] = {}
    free = set(places)
    for candidates in zip(*(_candidates(part, by_place, ids) for part in parts), strict=True):
        for part, old_id in zip(parts, candidates, strict=True):
            if part.id not in found and old_id is not None and old_id in free:
                found[part.id] = old_id
                free.remove(old_id)
    return found


def under_ids_of(site: Site, state: SiteState, *, by_id_alone: bool = False) -> SiteState:
    """The state under the site's present ids. A part that it no longer has is kept, and may come back."""
    if not by_id_alone and all(_has_its_state(part, state) for part in site.parts):
        return state
    places = {part_id: "" if by_id_alone else part.place for part_id, part in state.parts.items()}
    old_ids = former_ids(places, site)
    parts = {part.id: _named(state.of(old_ids.get(part.id, "")), part.id, part.place) for part in site.parts}
    new_ids = {old_id: part_id for part_id, old_id in old_ids.items()}
    for old_id in sorted(state.parts.keys() - old_ids.values()):
        own_id = old_id
        while own_id in parts:
            own_id = f"former-{own_id}"
        old, new_ids[old_id] = state.parts[old_id], own_id
        parts[own_id] = _named(old, own_id, "" if any(part.place == old.place for part in site.parts) else old.place)
    is_same = all(old_id == new_id for old_id, new_id in new_ids.items())
    references = {key: one if is_same else one.renamed(new_ids) for key, one in state.references.items()}
    if not is_same:
        parts = {part_id: _with_alternatives_renamed(one, new_ids) for part_id, one in parts.items()}
    return state.model_copy(update={"parts": parts, "references": references})


def stranded_conditions(site: Site, state: SiteState) -> dict[str, Condition]:
    """The calls to inspect parts that the site file no longer has."""
    present = {part.id for part in site.parts}
    conditions = under_ids_of(site, state).conditions
    return {part_id: one for part_id, one in conditions.items() if part_id not in present and one.priority.is_urgent}


def stranded_warnings(site: Site, state: SiteState) -> Iterator[str]:
    for part_id, condition in stranded_conditions(site, state).items():
        yield (
            f"{site.id} no longer has the part {part_id}, which stands as `{condition.verdict}`. If it has a new id, "
            f'give that part formerly = "{part_id}". If it is gone, run `spanwatch baseline accept {part_id}`'
        )


def unserved_warning(site_id: str, state: SiteState) -> str | None:
    """A site's id is the key to its history, so a new id leaves any loss behind."""
    parts = [part_id for part_id, one in state.conditions.items() if one.priority.is_urgent]
    if not parts:
        return None
    return (
        f"no site file has the id {site_id}, at which {', '.join(parts)} should be inspected. If the bridge has a new "
        f"id, give it the old one back. If it is gone, run `spanwatch baseline accept {parts[0]} --site {site_id}`"
    )


def _has_its_state(part: Part, state: SiteState) -> bool:
    return part.id in state.parts and state.parts[part.id].place == part.place and part.formerly not in state.parts


def _candidates(part: Part, by_place: Mapping[str, str], present_ids: set[str]) -> tuple[str | None, ...]:
    """A `formerly` that is now another part's id comes late, or it would take that part's history at every event."""
    retired_id = None if part.formerly in present_ids else part.formerly
    return retired_id, by_place.get(part.place), part.formerly, part.id


def _repeated(places: list[str]) -> list[str]:
    return [place for place, count in Counter(places).items() if count > 1]


def _with_alternatives_renamed(state: PartState, new_ids: Mapping[str, str]) -> PartState:
    condition = state.condition
    if condition and condition.alternatives:
        alternatives = tuple(new_ids.get(one, one) for one in condition.alternatives)
        condition = condition.model_copy(update={"alternatives": alternatives})
    aspects = {aspect: _with_alternatives_renamed(one, new_ids) for aspect, one in state.aspects.items()}
    return state.model_copy(update={"condition": condition, "aspects": aspects})


def _named(state: PartState, part_id: str, place: str) -> PartState:
    condition = state.condition
    if condition and condition.part != part_id:
        condition = condition.model_copy(update={"part": part_id})
    is_same = condition is state.condition and place == state.place
    if is_same:
        return state
    aspects = {aspect: _named(one, part_id, one.place) for aspect, one in state.aspects.items()}
    return state.model_copy(update={"place": place, "condition": condition, "aspects": aspects})
