"""Warns where a site file describes a bridge with the wrong model."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from spanwatch.models.carried_load import carried_load
from spanwatch.site import Site
from spanwatch.site.components import Component, Deck, OneMass
from spanwatch.site.girder import Girder
from spanwatch.text import listed

_USE_GIRDER = 'Describe the bridge as one component with model = "girder"'
_LEAST_SPAN_M = 8.0  # bearings nearer than this along the bridge are on one line, though it be skew
_LONGEST_RIGID_M = 60.0  # a deck of usual width then bends in plan within about three times its frequency on bearings


def model_warnings(site: Site) -> Iterator[str]:
    for component in site.components:
        yield from (f"{component.id}: {doubt}" for doubt in _doubts(site, component))
    free_piers = defaultdict(list)
    for one in site.components:
        if isinstance(one, OneMass) and one.axis != "z" and not carried_load(site, one):
            free_piers[one.axis].append(one)
    for piers in free_piers.values():
        if len({pier.top for pier in piers}) > 1:
            yield (
                f"{listed(pier.id for pier in piers)} are judged as if each swayed by itself. If one deck joins them, "
                f"it shares each one's loss among all, and the loss may be missed. In that case: {_USE_GIRDER.lower()}."
            )
            break


def deck_warnings(site: Site) -> Iterator[str]:
    """Those that make every result of a component meaningless, and so stand beside its results too."""
    for deck in (one for one in site.components if isinstance(one, Deck)):
        yield from (f"{deck.id}: {doubt}" for doubt in _deck_doubts(deck))


def _doubts(site: Site, component: Component) -> Iterator[str]:
    load = carried_load(site, component)
    if isinstance(component, Deck):
        yield from _deck_doubts(component)
    if load and load.obstacle:
        yield f"it will always be `unknown`, since {load.obstacle}."
    elif load:
        yield (
            f"it carries {listed(load.carried_ids)}. Their force on it is taken from their sensors, so it is `unknown` "
            f"whenever one of those fails. For verdicts that outlast that: {_USE_GIRDER.lower()}."
        )
    if component.measured and (isinstance(component, Girder) or load):
        kind = "a girder" if isinstance(component, Girder) else "a pier that carries others"
        yield f"measured = true has no effect on {kind}. Its first event is judged against its own opening."


def _deck_doubts(deck: Deck) -> Iterator[str]:
    along_m = np.sort([x_m for group in deck.bearings for x_m, _ in group.positions_m])
    lines, length_m = 1 + int(np.sum(np.diff(along_m) > _LEAST_SPAN_M)), float(np.ptp(along_m))
    if lines > 2:
        yield (
            f"it stands on {lines} lines of bearings. A `deck` is one rigid span, and a continuous deck bends between "
            f"its supports, so expect `unknown` or the wrong part. {_USE_GIRDER}."
        )
    elif length_m > _LONGEST_RIGID_M:
        yield f"at {length_m:g} m it is too long to be rigid in plan, as a `deck` must be. {_USE_GIRDER}."
