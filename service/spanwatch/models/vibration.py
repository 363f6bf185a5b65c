"""How a whole structure vibrates on fixed ground, whichever models its components have."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Final

import numpy as np

from spanwatch.arrays import Array
from spanwatch.models.deck import two_way_network
from spanwatch.models.eigenproblem import Eigenproblem
from spanwatch.models.girder.assembly import girder_frame
from spanwatch.models.girder.frame import FrameParameter, GirderFrame, Order
from spanwatch.models.girder.terms import PRIORS, FrameTerm
from spanwatch.models.network import Network
from spanwatch.models.registry import build_network
from spanwatch.site.components import Channel, Component, Deck, OneMass
from spanwatch.site.drawings import PlanAxis
from spanwatch.site.girder import Girder
from spanwatch.site.stacking import mass_of
from spanwatch.site.structures import VibratingStructure

_NO_GUESS: Final = 2.5  # as a prior's logarithmic error: any frequency from 0.3 to 15 Hz


@dataclass(frozen=True, kw_only=True, eq=False)
class VibrationModel:
    """A structure's stiffnesses and masses, and the modes that its sensors would show."""

    parameters: tuple[FrameParameter, ...]  # a part's is named by its id, and by its axis if it has two
    channels: tuple[str, ...]
    problem: Eigenproblem
    frame: GirderFrame | None = None

    def part_ratios(self, logs: Array) -> dict[str, float]:
        """As earthquakes measure them: a girder's by id and axis, and any other part's as one figure, by id."""
        parts = [(index, one) for index, one in enumerate(self.parameters) if one.is_part_stiffness]
        if self.frame is not None:
            return {one.name: self.frame.lateral_ratio(index, self._with_dampers(logs)) for index, one in parts}
        owners = {str(one.part): [index for index, other in parts if other.part == one.part] for _, one in parts}
        return {part_id: float(np.exp(logs[own].mean())) for part_id, own in owners.items()}

    def lateral_exponents(self, logs: Array) -> Array:
        """By how much each part's reported stiffness moves with its parameter: a deck takes over from a column."""
        exponents = np.ones(len(logs))
        if self.frame is not None:
            ratios = self._with_dampers(logs)
            for index in np.flatnonzero(self.frame.part_stiffnesses).tolist():
                halved = ratios / np.where(np.arange(len(ratios)) == index, 2.0, 1.0)
                before, after = (self.frame.lateral_ratio(index, one) for one in (ratios, halved))
                exponents[index] = np.log2(before / after)
        return exponents

    def _with_dampers(self, logs: Array) -> Array:
        assert self.frame is not None
        return np.exp(np.pad(logs, (0, len(self.frame.parameters) - len(logs))))


def vibration_model(structure: VibratingStructure) -> VibrationModel | None:
    """None for a girder that stands on another component, since its frame leaves out the force on its supports."""
    first, channels = structure.components[0], tuple(map(str, structure.outputs))
    if isinstance(first, Girder) and len(structure.components) == 1:
        frame = girder_frame(first)
        own = frame.orders != Order.DAMPING
        terms = map(FrameTerm, frame.parameters, frame.matrices[own, :, : frame.coordinate_count])
        return _model(list(terms), channels, frame.sensing, frame)
    if any(isinstance(component, Girder) for component in structure.components):
        return None
    networks = [two_way_network(one) if isinstance(one, Deck) else build_network(one) for one in structure.components]
    ends = np.cumsum([network.mass_count for network in networks])
    coordinates = np.split(np.eye(ends[-1]), ends[:-1])
    motions: dict[Channel, Array] = {}
    for component, network, own in zip(structure.components, networks, coordinates, strict=True):
        motions |= dict(zip(component.outputs, network.sensing @ own, strict=True))
    stacked = [
        term
        for component, network, own in zip(structure.components, networks, coordinates, strict=True)
        for term in _terms(structure, component, network, own, motions)
    ]
    return _model(stacked, channels, np.array([motions[channel] for channel in structure.outputs]), None)


def _model(
    terms: list[FrameTerm], channels: tuple[str, ...], sensing: Array, frame: GirderFrame | None
) -> VibrationModel:
    parameters = tuple(term.parameter for term in terms)
    problem = Eigenproblem(
        matrices=np.array([term.matrix for term in terms]),
        is_mass=np.array([parameter.order == Order.MASS for parameter in parameters]),
        sensing=sensing,
    )
    return VibrationModel(parameters=parameters, channels=channels, problem=problem, frame=frame)


def _terms(
    structure: VibratingStructure, component: Component, network: Network, own: Array, motions: dict[Channel, Array]
) -> Iterator[FrameTerm]:
    """An input that another component moves is a coordinate, and one on the ground stays still."""
    moved = np.vstack([own, *(motions.get(channel, np.zeros(own.shape[1])) for channel in component.inputs)])
    mass_kg = mass_of(component)
    stand_in_kg = max(mass_of(one) or 1.0 for one in structure.components)
    scale = (mass_kg or stand_in_kg) / network.masses_kg[0] if isinstance(component, OneMass) else 1.0
    is_guessed = not isinstance(component, OneMass) or component.has_frequency
    for index, name in enumerate(network.part_ids):
        links = [link for link in network.links if link.part == index]
        rows = np.array([link.deformation for link in links]) @ moved
        part_id, _, along = name.partition(".")
        axis: PlanAxis | None = ("x" if along else "y") if isinstance(component, Deck) else None
        parameter = FrameParameter(
            name=f"{part_id} {axis}" if axis else part_id,
            order=Order.STIFFNESS,
            prior_log_error=PRIORS.part_stiffness if is_guessed else _NO_GUESS,
            part=part_id,
            axis=axis,
        )
        yield FrameTerm(parameter, scale * (rows.T * [link.stiffness_n_per_m for link in links]) @ rows)
    error = 0.0 if len(structure.components) == 1 else PRIORS.deck_mass if mass_kg else PRIORS.unstated
    parameter = FrameParameter(name=f"{component.id} mass", order=Order.MASS, prior_log_error=error)
    yield FrameTerm(parameter, scale * (own.T * network.masses_kg) @ own)
