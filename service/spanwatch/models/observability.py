"""Whether a component's sensors can tell its parts apart.

A change in one part's stiffness leaves a signature in the transfer functions from supports to sensors. If the other
parameters together can forge nearly all of that signature, no estimator can tell which part changed.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spanwatch.arrays import Array
from spanwatch.models.network import Network
from spanwatch.models.registry import build_network
from spanwatch.site.components import Chain, Component, Deck

_CONFUSED = 30.0  # amplification at which a model error of 1% passes for twice the default loss
_HIGHEST_SEEN_HZ = 25.0  # earthquakes hold little above it
_NUDGE = 1e-6
_ADDED = "added"


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Observability:
    """Which parts of a component its sensors cannot tell apart, and where another sensor would help."""

    confused_parts: tuple[str, ...]
    advice: str | None  # None if there are none
    amplification: Array  # by how much each part's error grows because the others are unknown too


def examine(component: Component) -> Observability:
    network = build_network(component)
    amplification = _amplification(network)
    confused = tuple(part for part, factor in zip(network.part_ids, amplification, strict=True) if factor > _CONFUSED)
    advice = None
    if confused:
        names = " and ".join(confused)
        finding = f"tell {names} apart" if len(confused) > 1 else f"single out {names}"
        advice = f"The sensors cannot {finding}. {_remedy(component, len(confused))}"
    return Observability(confused_parts=confused, advice=advice, amplification=amplification)


def _amplification(network: Network) -> Array:
    parts, count = len(network.part_ids), len(network.parameter_names)
    if parts == 1:
        return np.ones(1)
    modes_hz, _ = network.modes()
    frequencies_hz = np.geomspace(modes_hz[0] / 2, max(min(2 * modes_hz[-1], _HIGHEST_SEEN_HZ), modes_hz[0]), 200)
    transfer = network.transfer(frequencies_hz, np.ones(count))
    changes = [network.transfer(frequencies_hz, 1 + _NUDGE * row) - transfer for row in np.eye(count)]
    # A response far weaker than the ground's own motion is lost in noise.
    size = np.sqrt(np.sum(np.abs(transfer) ** 2, axis=(1, 2), keepdims=True) + 0.1**2)
    signatures = np.array([np.ravel(change / size) for change in changes]).view(np.float64)
    products = signatures @ signatures.T
    products += 1e-9 * products.diagonal().max() * np.eye(count)
    # Against a typical part's signature too, so that a part that leaves none counts as unseen.
    own = np.maximum(products.diagonal()[:parts], 0.1 * products.diagonal()[:parts].mean())
    amplification: Array = np.sqrt(own * np.linalg.inv(products).diagonal()[:parts])
    return amplification


def _remedy(component: Component, confused_count: int) -> str:
    trials = [(_amplification(build_network(richer)), place) for place, richer in _with_one_more_sensor(component)]
    ranked = sorted((int(np.sum(factors > _CONFUSED)), factors.max(), place) for factors, place in trials)
    if not ranked or ranked[0][0] >= confused_count:
        return "No one added sensor would: describe them as one part."
    left, _, place = ranked[0]
    return f"A sensor {place} would." if left == 0 else f"A sensor {place} would help most, though more are needed."


def _with_one_more_sensor(component: Component) -> Iterator[tuple[str, Component]]:
    if isinstance(component, Chain):
        for bare in (level for level in component.levels if level.node is None):
            levels = [
                level.model_copy(update={"node": _ADDED}) if level is bare else level for level in component.levels
            ]
            yield f"on {bare.id}", component.model_copy(update={"levels": levels})
    if isinstance(component, Deck):
        for group in component.bearings:
            x, y = group.positions_m[0]
            sensors = component.sensors | {_ADDED: (x, y)}
            yield f"on the span at [{x:g}, {y:g}], above {group.id},", component.model_copy(update={"sensors": sensors})
