"""The piers, decks and chains of a site in motion."""

from collections.abc import Sequence

import numpy as np

from spanwatch.arrays import Array
from spanwatch.errors import InputError
from spanwatch.site import Site
from spanwatch.site.components import Channel
from spanwatch.units import AXES
from spanwatch_sim.happenings import AsBuilt, Background, Damage
from spanwatch_sim.loads import AmbientLoads
from spanwatch_sim.mechanics.stepping import Response, RungeKuttaIntegrator
from spanwatch_sim.mechanics.structure import Structure
from spanwatch_sim.sampling import RATE_HZ, REACH
from spanwatch_sim.seasons import Seasons
from spanwatch_sim.truth import PartTruth, parts_in_plan

_BEYOND_REASON_M_S2 = 1e4


class SimulatedMasses:
    """The lumped-mass structure of a site and its state of motion."""

    def __init__(
        self,
        site: Site,
        structure: Structure,
        *,
        damage: Sequence[Damage],
        as_built: AsBuilt,
        background: Background,
        seed: int,
        seasons: Seasons | None,
    ) -> None:
        self._site, self._as_built, self._seasons = site, as_built, seasons
        self._coordinates = structure.coordinates
        loads = background.load_m_s2 * np.array([one.is_loaded / one.gyration_m for one in self._coordinates])
        self._loads = AmbientLoads(loads, seed, site.id) if loads.any() else None
        self._stepper = RungeKuttaIntegrator(structure.packed(), len(structure.coordinates))
        self._element_count = len(structure.elements)
        self._rows: dict[str, list[int]] = {}
        for row, element in enumerate(structure.elements):
            if element.part:
                self._rows.setdefault(element.part, []).append(row)
        self._damage = [one for one in damage if one.part in self._rows]
        self._node_ids = [one for one in site.node_ids if all(Channel(one, axis) in structure.points for axis in AXES)]
        self._points = [[structure.points[Channel(node_id, axis)] for axis in AXES] for node_id in self._node_ids]
        self._in_plan = parts_in_plan(site)

    def advance(self, start: int, ground: Array) -> tuple[dict[str, Array], dict[str, PartTruth]]:
        """Each node's acceleration and each part's truth. `ground` has REACH more samples at each end."""
        times_s = np.arange(start, start + ground.shape[2] - 2 * REACH) / RATE_HZ
        factors = np.ones((self._element_count, len(times_s)))
        for damage in self._damage:
            factors[self._rows[damage.part]] *= damage.remaining(times_s)
        if self._seasons:
            for part, rows in self._rows.items():
                factors[rows] *= self._seasons.stiffness_ratio(part, times_s)
        drive = self._drive(ground)
        if self._loads:
            drive += self._loads.window(start - REACH, start + len(times_s) + REACH)
        response = self._stepper.advance(drive, factors)
        if not np.abs(response.acceleration).max() < _BEYOND_REASON_M_S2:
            raise InputError(
                f"site {self._site.id!r} is too stiff to be stepped at 1 kHz. "
                "Check that its masses are in kg, its stiffnesses in N/m and its hysteresis in metres."
            )
        absolute = self._at_nodes(ground[0, :, REACH:-REACH], response.acceleration)
        truth = {part: self._truth(part, factors, response) for part in self._rows}
        return dict(zip(self._node_ids, absolute, strict=True)), truth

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
            stiffness_ratio=self._as_built.stiffness_ratio(part) * factors[rows[0]] * response.secant[rows[0]],
            displacement_m=response.displacement_m[rows].reshape(by_spring).mean(axis=0),
            force_n=response.force_n[rows].reshape(by_spring).sum(axis=0),
            dissipated_energy_j=response.work_j[rows].sum(axis=0),
        )
