"""An event's stiffnesses as natural frequencies, which need no site file to be understood."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from spanwatch.models import build_model
from spanwatch.results.event import Event, PartResult, Result
from spanwatch.results.joint import JointMeasurement
from spanwatch.site import Site
from spanwatch.site.components import Chain, Deck

if TYPE_CHECKING:
    from spanwatch.storage.history import StoredHistory

_MOST_MODES = 4


class PartFrequencies(Result):
    """The natural frequency of a one-mass part, in Hz, at each phase of an event."""

    baseline: float | None = None
    during: float | None = None
    lowest: float | None = None
    after: float | None = None


class ComponentFrequencies(Result):
    """The lowest natural frequencies of a component whose parts vibrate together."""

    component: str
    after_hz: tuple[float, ...]
    baseline_hz: tuple[float, ...] = ()

    @property
    def in_words(self) -> str:
        baseline = f" (baseline {_listed(self.baseline_hz)})" if self.baseline_hz else ""
        return f"{self.component} {_listed(self.after_hz)}{baseline}"


def _listed(frequencies_hz: Sequence[float]) -> str:
    return f"{', '.join(f'{each:.2f}' for each in frequencies_hz)} Hz"


def frequencies_of(part: PartResult) -> PartFrequencies | None:
    """None for a part that has no frequency of its own, or of which the event measured none."""
    ratio = part.stiffness_ratio
    if part.frequency_hz is None or not (ratio.during or ratio.minimum or ratio.after):
        return None
    phases = {"baseline": ratio.baseline, "during": ratio.during, "lowest": ratio.minimum, "after": ratio.after}
    return PartFrequencies(**{name: one and part.design_frequency_hz * math.sqrt(one) for name, one in phases.items()})


def component_frequencies(
    site: Site, event: Event, joint: Mapping[str, JointMeasurement]
) -> Iterator[ComponentFrequencies]:
    """After the shaking. `joint` is what the event measured of each girder."""
    for component in site.components:
        if (whole := joint.get(component.id)) and whole.modes.modes:
            after_hz = tuple(mode.frequency_hz for mode in whole.modes.modes[:_MOST_MODES])
            yield ComponentFrequencies(component=component.id, after_hz=after_hz)
        elif isinstance(component, Deck | Chain) and all(part.id in event.parts for part in component.parts):
            ratios = [event.parts[part.id].stiffness_ratio for part in component.parts]
            if after_hz := _with_ratios(component, [one.after for one in ratios]):
                baseline_hz = _with_ratios(component, [one.baseline for one in ratios])
                yield ComponentFrequencies(component=component.id, after_hz=after_hz, baseline_hz=baseline_hz)


def stored_frequencies(history: "StoredHistory", event: Event) -> tuple[ComponentFrequencies, ...]:
    """Under the site file that measured the event. Nothing while it is open."""
    entry = history.event_entry(event.id)
    return tuple(component_frequencies(entry.site, event, entry.measurement.joint)) if entry else ()


def _with_ratios(component: Deck | Chain, ratios: Sequence[float | None]) -> tuple[float, ...]:
    """Nothing unless every part has a ratio."""
    key = "bearings" if isinstance(component, Deck) else "levels"
    springs = tuple(
        spring.model_copy(update={"stiffness_n_per_m": spring.stiffness_n_per_m * ratio})
        for spring, ratio in zip(getattr(component, key), ratios, strict=True)
        if ratio
    )
    if len(springs) < len(ratios):
        return ()
    return tuple(build_model(component.model_copy(update={key: springs})).natural_frequencies_hz[:_MOST_MODES].tolist())
