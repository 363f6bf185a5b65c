"""A site brought to life: the ground shakes it, damage softens it, and every node moves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from spanwatch.arrays import Array
from spanwatch.errors import InputError
from spanwatch.site import Site
from spanwatch.site.components import Channel
from spanwatch.units import AXES
from spanwatch_sim.ground.timeline import Ground
from spanwatch_sim.happenings import AsBuilt, Background, Damage, Earthquake, GroundMotion
from spanwatch_sim.mechanics.assembly import assemble
from spanwatch_sim.mechanics.stepping import Response, RungeKuttaIntegrator
from spanwatch_sim.sampling import RATE_HZ, REACH
from spanwatch_sim.truth import PartTruth, parts_in_plan

_BEYOND_REASON_M_S2 = 1e4


@dataclass(frozen=True, slots=True, kw_only=True)
class BridgeMotion:
    """The true acceleration of every node and the true state of every part, over one block of time."""

    times_s: Array  # from the start of the simulation
    acceleration_m_s2: Array  # absolute, in the site's frame, without gravity: (node, axis, sample)
    truth: Mapping[str, PartTruth]


class Bridge:
    """The simulated structure of a site, shaken by its earthquakes and softened by its damage.

    Its motion is the same however the calls to `advance` cut it.
    """

    def __init__(
        self,
        site: Site,
        *,
        earthquakes: Sequence[Earthquake | GroundMotion],
        damage: Sequence[Damage],
        as_built: AsBuilt,
        background: Background,
        seed: int,
    ) -> None:
        self._site, self._damage, self._as_built = site, damage, as_built
        self._ground = Ground(site.ground_nodes, earthquakes, background, seed)
        structure = assemble(site, as_built)
        self._coordinates = structure.coordinates
        self._stepper = RungeKuttaIntegrator(structure.packed(), len(structure.coordinates))
        self._element_count = len(structure.elements)
        self._rows: dict[str, list[int]] = {part.id: [] for part in site.parts}
        for row, element in enumerate(structure.elements):
            if element.part:
                self._rows[element.part].append(row)
        self._points = [[structure.points[Channel(node_id, axis)] for axis in AXES] for node_id in site.node_ids]
        self._in_plan = parts_in_plan(site)
        self._sample = 0

    def advance(self, count: int) -> BridgeMotion:
        start, self._sample = self._sample, self._sample + count
        times_s = np.arange(start, self._sample) / RATE_HZ
        ground = self._ground.window(start - REACH, self._sample + REACH)
        factors = np.ones((self._element_count, count))
        for damage in self._damage:
            factors[self._rows[damage.part]] *= damage.remaining(times_s)
        response = self._stepper.advance(self._drive(ground), factors)
        if not np.abs(response.acceleration).max() < _BEYOND_REASON_M_S2:
            raise InputError(
                f"site {self._site.id!r} is too stiff to be stepped at 1 kHz. "
                "Check that its masses are in kg, its stiffnesses in N/m and its hysteresis in metres."
            )
        return BridgeMotion(
            times_s=times_s,
            acceleration_m_s2=self._at_nodes(ground[0, :, REACH:-REACH], response.acceleration),
            truth={part: self._truth(part, factors, response) for part in self._rows},
        )

    def _drive(self, ground: Array) -> Array:
        """The coordinates move with the first support, so every mass feels its acceleration reversed."""
        drive = np.zeros((len(self._coordinates), ground.shape[2]))
        for row, coordinate in zip(drive, self._coordinates, strict=True):
            if coordinate.axis:
                axis = AXES.index(coordinate.axis)
                row -= ground[0, axis]
                if coordinate.support:
                    row += ground[coordinate.support, axis]
        return drive

    def _at_nodes(self, frame_m_s2: Array, relative: Array) -> Array:
        absolute = np.tile(frame_m_s2, (len(self._points), 1, 1))
        for node, points in zip(absolute, self._points, strict=True):
            for row, point in zip(node, points, strict=True):
                for dof, factor in point.items():
                    row += factor * relative[dof]
        return absolute

    def _truth(self, part: str, factors: Array, response: Response) -> PartTruth:
        rows = self._rows[part]
        by_spring = (-1, 2 if part in self._in_plan else 1, factors.shape[1])
        return PartTruth(
            stiffness_ratio=self._as_built.stiffness.get(part, 1.0) * factors[rows[0]] * response.secant[rows[0]],
            displacement_m=response.displacement_m[rows].reshape(by_spring).mean(axis=0),
            force_n=response.force_n[rows].reshape(by_spring).sum(axis=0),
            dissipated_energy_j=response.work_j[rows].sum(axis=0),
        )
