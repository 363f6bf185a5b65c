"""A girder's equations of motion, as a sum of terms that each have one parameter.

With q the structure's absolute motion and u the ground nodes', the sum over all terms of
ratio * s^order * matrix @ (q, u) is zero. That holds for accelerations as it does for displacements.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from spanwatch.arrays import Array, Indices, Mask
from spanwatch.site.components import Channel
from spanwatch.site.drawings import PlanAxis
from spanwatch.site.girder import PLAN


class Order(IntEnum):
    """The power of the Laplace variable that multiplies a term."""

    STIFFNESS = 0
    DAMPING = 1
    MASS = 2


@dataclass(frozen=True, slots=True, kw_only=True)
class FrameParameter:
    """One factor in the equations, as a ratio to what the site file implies."""

    name: str
    order: Order
    design_value: float = 1.0  # per kilogram of deck; it keeps a stored ratio meaningful when the site file is edited
    prior_log_error: float  # how well the site file knows it. Zero: it is not estimated
    part: str | None = None  # with `axis`, whose stiffness or damping it is
    axis: PlanAxis | None = None
    at_m: float | None = None  # where that part stands
    group: int | None = None  # springs of one group act side by side, and only their sum can be measured
    is_rubber: bool = False  # drawings give such a spring far better than one of concrete or soil

    @property
    def is_part_stiffness(self) -> bool:
        return self.part is not None and self.order == Order.STIFFNESS


@dataclass(frozen=True, kw_only=True, eq=False)
class GirderFrame:
    """The linear model of a girder, or of one direction of it that moves independently of the other."""

    parameters: tuple[FrameParameter, ...]
    matrices: Array  # (parameter, coordinate, coordinate + input), per kilogram of deck
    inputs: tuple[Channel, ...]
    outputs: tuple[Channel, ...]
    sensing: Array  # (output, coordinate)
    deformations: dict[tuple[str, PlanAxis], Array]  # across each part, over (coordinate + input)
    tilts: Mask  # the coordinates that are turns of a pier's head
    deck_points_m: Array  # along the deck, at which mode shapes are drawn
    deck_motion: Array  # (point, axis, coordinate)

    @property
    def coordinate_count(self) -> int:
        return int(self.matrices.shape[1])

    @property
    def channels(self) -> tuple[Channel, ...]:
        return self.inputs + self.outputs

    @cached_property
    def orders(self) -> Indices:
        return np.array([parameter.order for parameter in self.parameters])

    @cached_property
    def part_stiffnesses(self) -> Mask:
        return np.array([parameter.is_part_stiffness for parameter in self.parameters])

    @cached_property
    def rigid_motion(self) -> Array:
        """(coordinate + input, axis): the whole bridge moved by one metre with its ground."""
        stiffness, count = self.assembled()[Order.STIFFNESS], self.coordinate_count
        ground = np.array([[channel.axis == axis for axis in PLAN] for channel in self.inputs], dtype=float)
        return np.vstack([-np.linalg.solve(stiffness[:, :count], stiffness[:, count:] @ ground), ground])

    def lateral_ratio(self, index: int, ratios: Array) -> float:
        """A part's shear when the deck sways, against the site file's. A deck that resists a pier's tilt adds to it."""
        parameter, count = self.parameters[index], self.coordinate_count
        if not (parameter.part and parameter.axis and self.matrices[index, self.tilts].any()):
            return float(ratios[index])
        direction = self.deformations[parameter.part, parameter.axis][:count] @ self.rigid_motion[:count]
        sway = self.rigid_motion[:count] @ direction
        stiffness, swayed = np.tensordot(ratios, self._tilt_stiffnesses, axes=1), sway.copy()
        swayed[self.tilts] -= np.linalg.solve(stiffness[:, self.tilts], stiffness @ sway)
        return float(ratios[index] * sway @ self.matrices[index, :, :count] @ swayed / parameter.design_value)

    @cached_property
    def _tilt_stiffnesses(self) -> Array:
        is_stiffness = self.orders == Order.STIFFNESS
        return np.asarray(self.matrices[:, self.tilts, : self.coordinate_count] * is_stiffness[:, None, None])

    def assembled(self, ratios: Array | None = None) -> Array:
        """[K, -Ks], [C, -Cs] and [M, 0]."""
        weights = (self.orders == np.arange(len(Order))[:, None]) * (1.0 if ratios is None else ratios)
        return np.tensordot(weights, self.matrices, axes=1)

    def modes(self, ratios: Array | None = None) -> tuple[Array, Array]:
        """Undamped natural frequencies in Hz, rising, and their shapes as columns, normalised to unit mass."""
        stiffness, _, mass = self.assembled(ratios)[:, :, : self.coordinate_count]
        root = np.linalg.inv(np.linalg.cholesky(mass))
        squares, shapes = np.linalg.eigh(root @ stiffness @ root.T)
        return np.sqrt(np.maximum(squares, 0)) / math.tau, root.T @ shapes

    def damping_ratio(self, ratios: Array) -> float:
        """That of the lowest mode."""
        frequencies_hz, shapes = self.modes(ratios)
        damping = self.assembled(ratios)[Order.DAMPING, :, : self.coordinate_count]
        return float(shapes[:, 0] @ damping @ shapes[:, 0] / (2 * math.tau * frequencies_hz[0]))

    def mass_shares(self, shapes: Array) -> Array:
        """(mode, axis): the effective modal mass when all supports move alike, as a share of the whole."""
        effective = (shapes.T @ self.assembled()[Order.MASS] @ self.rigid_motion) ** 2
        return np.asarray(effective / np.maximum(effective.sum(axis=0), np.finfo(float).tiny))

    def without(self, channels: Sequence[Channel]) -> "GirderFrame":
        """As the remaining outputs see it."""
        kept = [index for index, channel in enumerate(self.outputs) if channel not in channels]
        return replace(self, outputs=tuple(self.outputs[index] for index in kept), sensing=self.sensing[kept])

    def independent_frames(self) -> Iterator["GirderFrame"]:
        """With no skew and no sensor off the centre line or at an angle, x and y are two smaller problems."""
        count = self.coordinate_count
        coupled = (self.matrices[:, :, :count] != 0).any(axis=0) | ((self.sensing.T != 0) @ (self.sensing != 0))
        driven = (self.matrices[:, :, count:] != 0).any(axis=0)
        touched = (self.matrices != 0).any(axis=2)
        coupled |= (driven @ driven.T) | (touched.T @ touched)
        left = np.ones(count, dtype=bool)
        while left.any():
            group = np.arange(count) == left.argmax()
            while (grown := coupled[group].any(axis=0)).sum() > group.sum():
                group = grown
            left &= ~group
            yield self._restricted(group, driven[group].any(axis=0), touched[:, group].any(axis=1))

    def _restricted(self, coordinates: Mask, inputs: Mask, parameters: Mask) -> "GirderFrame":
        columns, outputs = np.concatenate([coordinates, inputs]), np.asarray(self.sensing[:, coordinates].any(axis=1))
        return replace(
            self,
            parameters=tuple(one for one, is_kept in zip(self.parameters, parameters, strict=True) if is_kept),
            matrices=np.ascontiguousarray(self.matrices[np.ix_(parameters, coordinates, columns)]),
            inputs=tuple(one for one, is_kept in zip(self.inputs, inputs, strict=True) if is_kept),
            outputs=tuple(one for one, is_kept in zip(self.outputs, outputs, strict=True) if is_kept),
            sensing=self.sensing[np.ix_(outputs, coordinates)],
            deformations={key: row[columns] for key, row in self.deformations.items() if row[columns].any()},
            tilts=self.tilts[coordinates],
            deck_motion=self.deck_motion[:, :, coordinates],
        )
