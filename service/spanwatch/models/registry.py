"""Which equations belong to which `model` of the site file."""

from collections.abc import Callable
from typing import Any

from spanwatch.models.base import Model
from spanwatch.models.bouc_wen import bouc_wen_model
from spanwatch.models.chain import chain_network
from spanwatch.models.deck import deck_network
from spanwatch.models.degrading import degrading_model
from spanwatch.models.network import Network
from spanwatch.models.pier import pier_network
from spanwatch.site.components import Component

# For each: how it behaves in small vibration, and its full equations where they differ.
_MODELS: dict[str, tuple[Callable[[Any], Network], Callable[[Any], Model] | None]] = {
    "pier": (pier_network, None),
    "deck": (deck_network, None),
    "chain": (chain_network, None),
    "bouc-wen": (pier_network, bouc_wen_model),
    "degrading": (pier_network, degrading_model),
}


def build_network(component: Component) -> Network:
    """The component as linear springs. For one that yields, their stiffness is the secant one."""
    return _MODELS[component.model][0](component)


def build_model(component: Component) -> Model:
    small_vibration, full = _MODELS[component.model]
    return full(component) if full else small_vibration(component).model
