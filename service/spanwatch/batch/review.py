"""What follows from a valid site file, and what in it deserves a second look."""

from collections.abc import Iterator
from typing import Final

from spanwatch.batch.girder_review import GirderReview, girder_doubts, review_girder
from spanwatch.batch.model_choice import model_warnings
from spanwatch.models import build_model
from spanwatch.models.observability import examine
from spanwatch.results.event import Result
from spanwatch.site import Site
from spanwatch.site.components import Component, OneMass
from spanwatch.site.girder import Girder
from spanwatch.text import listed

SUPPORTED_HZ: Final = (0.1, 15.0)  # by the 100 Hz grid and the length of an earthquake
_USUAL_DAMPING_RATIO = 0.3  # at most


class ComponentReview(Result):
    """What `check` derives for one component: its natural frequencies, and the parts that it cannot resolve."""

    id: str
    model: str
    method: str
    parts: list[str]
    natural_frequencies_hz: list[float]  # none where the site file leaves the frequency to be measured
    confused_parts: list[str]  # that its sensors cannot tell apart
    girder: GirderReview | None = None


class SiteReview(Result):
    """What `check` reports of a valid site file: each component's review, and warnings."""

    site: str
    components: list[ComponentReview]
    warnings: list[str]


def review_site(site: Site) -> SiteReview:
    components, warnings = [], []
    for component in site.components:
        review, advice = _of_girder(site, component) if isinstance(component, Girder) else _of_lumped(component)
        components.append(review)
        # A girder always has modes too high to follow, and needs only its first.
        followed_hz = review.natural_frequencies_hz[: 1 if review.girder else None]
        warnings += [f"{component.id}: {doubt}" for doubt in (*_doubts(site, component, followed_hz), *advice)]
    warnings += model_warnings(site)
    used = {node_id for component in site.components for node_id in component.node_ids}
    if idle := [node.id for node in site.nodes if node.id not in used and node.role != "ground"]:
        warnings.append(f"No component uses {listed(idle)}. Such a node is recorded, but counts towards no verdict.")
    return SiteReview(site=site.id, components=components, warnings=warnings)


def _of_lumped(component: Component) -> tuple[ComponentReview, list[str]]:
    observability = examine(component)
    frequencies_hz = build_model(component).natural_frequencies_hz.tolist() if component.parts[0].has_frequency else []
    review = _review(component, frequencies_hz, sorted(observability.confused_parts))
    return review, [observability.advice] if observability.advice else []


def _of_girder(site: Site, girder: Girder) -> tuple[ComponentReview, list[str]]:
    found = review_girder(girder, site.verdict.loss)
    review = _review(girder, [mode.frequency_hz for mode in found.modes], found.parts_never("located_loss"))
    return review.model_copy(update={"girder": found}), list(girder_doubts(found))


def _review(component: Component, frequencies_hz: list[float], confused_parts: list[str]) -> ComponentReview:
    return ComponentReview(
        id=component.id,
        model=component.model,
        method=component.method,
        parts=[part.id for part in component.parts],
        natural_frequencies_hz=frequencies_hz,
        confused_parts=confused_parts,
    )


def _doubts(site: Site, component: Component, frequencies_hz: list[float]) -> Iterator[str]:
    low_hz, high_hz = SUPPORTED_HZ
    if outside := [f"{each:.3g}" for each in frequencies_hz if not low_hz <= each <= high_hz]:
        yield (
            f"it vibrates at {listed(outside)} Hz, outside the {low_hz:g} to {high_hz:g} Hz that can be followed, "
            "so expect `unknown` for parts that only such a mode strains. Check its masses (kg) and stiffnesses (N/m)."
        )
    if isinstance(component, OneMass) and component.guessed:
        yield "it is marked as a guess, and gets no verdict. Check its sensors and model, then remove guessed = true."
    if component.damping_ratio > _USUAL_DAMPING_RATIO:
        yield f"damping_ratio is {component.damping_ratio:.0%} of critical. Write 5% as 0.05."
    outputs = dict.fromkeys(channel.node_id for channel in component.outputs)
    if moving := [node_id for node_id in outputs if site.node(node_id).role == "ground"]:
        yield f"{listed(moving)} rides on it but is a ground node, so traffic may open events. Check the roles."
