"""The one sensor that would most improve what a girder's sensors can detect."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

from spanwatch.batch.detectability import Detectability, Detection
from spanwatch.results.event import Result
from spanwatch.site.girder import Girder

_ADDED = "added-sensor"
_MOST_TRIED = 6  # places, those nearest to the parts that are seen worst. Each costs a fit
_NEAREST_M = 3.0  # to a sensor that is there already
_LEAST_GAIN = 0.03  # in one detectable loss. Less is within what the reference earthquake's randomness does


class AddedSensor(Result):
    """Where one more node would help most, and the stiffness that it would help most."""

    at_m: float
    top_of: str | None  # a pier's id; None on the deck
    part: str
    axis: str
    without: Detection
    with_it: Detection


@dataclass(frozen=True, slots=True)
class _Place:
    at_m: float
    top_of: str | None = None


def best_added_sensor(present: Detectability) -> AddedSensor | None:
    """None if no one sensor would help much."""
    girder, before = present.girder, present.detections
    needs = {name: _shortfall(one) - present.threshold for name, one in before.items()}
    places = sorted(_places(girder), key=lambda place: -_promise(girder, place, needs))[:_MOST_TRIED]
    trials = {place: replace(present, girder=_with_sensor(girder, place)).detections for place in places}
    if not trials:
        return None
    place = min(trials, key=lambda one: sum(map(_shortfall, trials[one].values())))
    gains = {name: _shortfall(before[name]) - _shortfall(one) for name, one in trials[place].items()}
    name = max(gains, key=gains.__getitem__)
    if gains[name] < _LEAST_GAIN or sum(gains.values()) <= 0:
        return None
    part, _, axis = name.partition(" ")
    return AddedSensor(
        at_m=place.at_m, top_of=place.top_of, part=part, axis=axis, without=before[name], with_it=trials[place][name]
    )


def _shortfall(detection: Detection) -> float:
    """The mean of the loss that is detected and the loss that is located, with the whole stiffness for none."""
    return ((detection.loss or 1.0) + (detection.located_loss or 1.0)) / 2


def _places(girder: Girder) -> Iterator[_Place]:
    """Each pier's cap under bearings, and the deck at each support and in the middle of each span."""
    yield from (_Place(one.at_m, one.id) for one in girder.supports if girder.bearings_on(one) and not one.top)
    taken_m = [one.at_m for one in girder.deck_sensors.values() if len(one.axes or girder.axes) == len(girder.axes)]
    taken_m += [one.at_m for one in girder.supports if one.top and girder.is_built_in(one)]
    lines_m = sorted({one.at_m for one in girder.supports if not girder.bearings_on(one)})
    for at_m in (*lines_m, *((near + far) / 2 for near, far in pairwise(lines_m))):
        own = girder.segments_at(at_m)
        if own and not any(abs(at_m - other) < _NEAREST_M and girder.segments_at(other) == own for other in taken_m):
            yield _Place(at_m)


def _promise(girder: Girder, place: _Place, needs: Mapping[str, float]) -> float:
    """A cheap guess at its worth: each part's need, less with its distance. A cap shows what no deck sensor can."""
    places_m = {one.id: one.at_m for one in girder.supports}
    span_m = sum(one.length_m for one in girder.segments) / len(places_m)
    near = sum(need / (1 + abs(places_m[name.partition(" ")[0]] - place.at_m) / span_m) for name, need in needs.items())
    return near * (2 if place.top_of else 1)


def _with_sensor(girder: Girder, place: _Place) -> Girder:
    if place.top_of is None:
        return girder.model_copy(update={"sensors": girder.sensors | {_ADDED: place.at_m}})
    supports = (one.model_copy(update={"top": _ADDED}) if one.id == place.top_of else one for one in girder.supports)
    return girder.model_copy(update={"supports": tuple(supports)})
