"""A girder's part has a stiffness, and so a baseline, in each direction. Isolators have one more, after yield."""

import math

from spanwatch.history.state import PartState, SiteState
from spanwatch.results.baselines import Baseline
from spanwatch.results.event import Aspect
from spanwatch.site import Site
from spanwatch.site.components import Part
from spanwatch.site.girder import Girder
from spanwatch.site.supports import Support


def girder_supports(site: Site) -> dict[str, tuple[Girder, Support]]:
    """By part."""
    girders = [component for component in site.components if isinstance(component, Girder)]
    return {support.id: (girder, support) for girder in girders for support in girder.supports}


def design_frequency_hz(site: Site, part: Part, aspect: Aspect | None) -> float:
    """What a ratio of 1 means in that aspect. The part's own, if the site file no longer gives it such a stiffness."""
    if aspect is None or (found := girder_supports(site).get(part.id)) is None:
        return part.design_frequency_hz
    girder, support = found
    if aspect == "post_yield":
        return part.design_frequency_hz * math.sqrt(support.loop.post_yield_ratio if support.loop else 1)
    return girder.design_frequency_hz(support, aspect) or part.design_frequency_hz


def baselines_by_aspect(site: Site, state: SiteState) -> dict[str, dict[Aspect, Baseline]]:
    """For each part of a girder, with an empty one in any aspect that is not yet learned."""
    baselines: dict[str, dict[Aspect, Baseline]] = {}
    for part_id, (girder, support) in girder_supports(site).items():
        aspects: list[Aspect] = [*girder.axes_of(support)]
        if support.loop:
            aspects.append("post_yield")
        baselines[part_id] = {one: state.of(part_id).aspects.get(one, PartState()).baseline for one in aspects}
    return baselines


def ratio_unit(site: Site) -> str:
    """Completes "Stiffness is a ratio to ..."."""
    given = {part.has_frequency for part in site.parts}
    found = "its value at the resonance found in that event"
    if True not in given:
        return found
    return "the site file's value" + f", or where it gives none, to {found}" * (False in given)
