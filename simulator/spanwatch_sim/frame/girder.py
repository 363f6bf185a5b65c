"""One girder in motion: its frame, driven by the ground and the traffic, and re-formed as damage changes it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spanwatch.arrays import Array
from spanwatch.errors import InputError
from spanwatch.site.girder import PLAN, Girder
from spanwatch_sim.frame.modes import FrameModes, reduce_to_modes
from spanwatch_sim.frame.stepping import ModalState, advance_modes, step_matrices
from spanwatch_sim.frame.stiffness import FrameStiffness
from spanwatch_sim.frame.supports import build_frame
from spanwatch_sim.frame.traffic import DeckTraffic
from spanwatch_sim.ground.tether import SupportMotion, Tether
from spanwatch_sim.happenings import AsBuilt, Background, Damage
from spanwatch_sim.loads import AmbientLoads
from spanwatch_sim.sampling import RATE_HZ, REACH
from spanwatch_sim.seasons import Seasons
from spanwatch_sim.truth import PartTruth

_STAIRS_PER_S = 5  # a gradual loss comes in steps, since each one costs an eigenvalue problem
_MOST_STAIRS = 100
_LONGEST_WINDOW = 1000  # samples; keeps the work in the processor's cache
_POST_YIELD = 2  # after x and y, among the shares that remain


class _Readings(NamedTuple):
    """A column for each sample. The rows are x, y, z for each sensor; x, y for each part; and one for each part."""

    acceleration_m_s2: Array
    displacement_m: Array
    force_n: Array
    work_j: Array


class SimulatedGirder:
    """The frame of one girder and its state of motion."""

    def __init__(
        self,
        girder: Girder,
        ground_of: dict[str, int],
        *,
        damage: Sequence[Damage],
        as_built: AsBuilt,
        background: Background,
        seed: int,
        seasons: Seasons | None = None,
    ) -> None:
        """`ground_of` says which of the ground's motions is under each base node."""
        self._girder, self._as_built, self._seasons = girder, as_built, seasons
        self._part_ids = [support.id for support in girder.supports]
        self._damage = [one for one in damage if one.part in self._part_ids]
        self._frame, beams = frame, _ = build_frame(girder, as_built)
        self._remaining = np.ones((len(self._part_ids), 3))
        try:
            self.stiffness = FrameStiffness(frame, girder, as_built)
            self.modes = self._reduce()
        except np.linalg.LinAlgError:
            raise InputError(
                f"girder {girder.id!r} cannot be simulated, since part of its deck is free to tip or swing. "
                "Give each segment supports at two different at_m."
            ) from None
        self._matrices = step_matrices(self.modes, self.stiffness)
        self._tether = Tether([ground_of[node_id] for node_id in frame.ground])
        rate = background.vehicles_per_minute
        self._traffic = DeckTraffic(beams, rate, seed) if rate else None
        self._swaying = np.concatenate([joint.dofs[:2] for beam in beams for joint in beam.joints])
        loads_n = background.load_m_s2 * np.array(frame.inertias)[self._swaying]
        self._loads = AmbientLoads(loads_n, seed, girder.id) if loads_n.any() else None
        self._sensors = frame.matrix([form for forms in frame.sensors.values() for form in forms])
        self._gauges = frame.matrix([form for part in self._part_ids for form in frame.gauges[part]])
        self._lateral = np.flatnonzero(self.stiffness.parts >= 0)
        self._lateral_springs = self.stiffness.deformations[self._lateral]
        self._yielding_springs = self.stiffness.deformations[self.stiffness.yielding.rows]
        count = len(self.modes.omegas_rad_s)
        self._state = ModalState(np.zeros(count), np.zeros(count), np.zeros(len(self.stiffness.yielding.rows)))
        self._last = np.zeros((2, len(self._lateral), 1))  # the lateral springs' deformations and forces
        self._work_j = np.zeros((len(self._part_ids), 1))

    def advance(self, start: int, ground: Array) -> tuple[dict[str, Array], dict[str, PartTruth]]:
        """Each node's acceleration and each part's truth. `ground` has REACH more samples at each end."""
        count = ground.shape[2] - 2 * REACH
        supports = self._tether.follow(ground)
        remaining = self._remaining_at(np.arange(start, start + count) / RATE_HZ)
        changes = np.flatnonzero(np.diff(remaining).any(axis=(0, 1))) + 1
        pieces = []
        for first, stop in pairwise(sorted({*range(0, count, _LONGEST_WINDOW), *changes, count})):
            window = SupportMotion(*(values[first : stop + 2 * REACH] for values in supports))
            if (remaining[:, :, first] != self._remaining).any():
                self._reform(remaining[:, :, first].copy(), window)
            pieces.append(self._step(start + first, window))
        readings = _Readings(*(np.concatenate(values, axis=1) for values in zip(*pieces, strict=True)))
        nodes = dict(zip(self._frame.sensors, readings.acceleration_m_s2.reshape(-1, 3, count), strict=True))
        return nodes, {part: self._truth(index, remaining, readings) for index, part in enumerate(self._part_ids)}

    def _remaining_at(self, times_s: Array) -> Array:
        remaining = np.ones((len(self._part_ids), 3, len(times_s)))
        for damage in self._damage:
            stairs = np.clip(round(_STAIRS_PER_S * max(damage.over_s, damage.recovery_s or 0)), 1, _MOST_STAIRS)
            depth = np.rint((1 - damage.remaining(times_s)) / damage.share * stairs) / stairs
            rows = [_POST_YIELD] if damage.post_yield else [PLAN.index(damage.axis)] if damage.axis else [0, 1]
            remaining[self._part_ids.index(damage.part), rows] *= 1 - damage.share * depth
        if self._seasons:
            for shares, part in zip(remaining, self._part_ids, strict=True):
                shares[:_POST_YIELD] *= self._seasons.stiffness_ratio(part, times_s)
        return remaining

    def _reduce(self) -> FrameModes:
        damping_ratio = self._as_built.damping_ratio.get(self._girder.id, self._girder.damping_ratio)
        lateral, post_yield = self._remaining[:, :_POST_YIELD], self._remaining[:, _POST_YIELD]
        return reduce_to_modes(self._frame, self.stiffness, lateral, post_yield, damping_ratio)

    def _reform(self, remaining: Array, supports: SupportMotion) -> None:
        """Every mass keeps its displacement and velocity."""
        old, self._remaining = self.modes, remaining
        self.modes = new = self._reduce()
        self._matrices = step_matrices(new, self.stiffness)
        project, shift = new.shapes.T * self._frame.inertias, old.influence - new.influence
        q, v, plastic = self._state
        displacement = old.shapes @ q + shift @ supports.displacement_m[REACH] + old.plastic_residual @ plastic
        velocity = old.shapes @ v + shift @ supports.velocity_m_s[REACH]
        self._state = ModalState(project @ displacement, project @ velocity, plastic)

    def _step(self, start: int, supports: SupportMotion) -> _Readings:
        modes, inner = self.modes, slice(REACH, -REACH)
        forces = supports.acceleration_m_s2 @ modes.participation.T
        if self._traffic:
            loads = self._traffic.window(start - REACH, start - REACH + len(forces))
            forces += loads.T @ modes.shapes[self._traffic.dofs]
        if self._loads:
            forces += self._loads.window(start - REACH, start - REACH + len(forces)).T @ modes.shapes[self._swaying]
        ground = np.hstack([supports.displacement_m, supports.acceleration_m_s2])
        static = np.hstack([modes.influence, modes.inertial_residual])
        drive = np.hstack([forces, ground @ (self._yielding_springs @ static).T])
        q, v, plastic = advance_modes(self._matrices, self._state, drive)

        # Modal damping is the elastic force of this further displacement, so the parts' forces balance the inertia.
        viscous = v * (2 * modes.damping_ratios / modes.omegas_rad_s)
        modal_m_s2 = forces[inner] + plastic @ modes.plastic_loads.T - (q + viscous) * modes.omegas_rad_s**2
        acceleration = (self._sensors @ modes.shapes) @ modal_m_s2.T
        acceleration += (self._sensors @ modes.influence) @ supports.acceleration_m_s2[inner].T
        basis = np.hstack([modes.shapes, static, modes.plastic_residual])
        coordinates = np.hstack([q, ground[inner], plastic]).T
        deformations = (self._lateral_springs @ basis) @ coordinates
        springs_n = deformations + (self._lateral_springs @ modes.shapes) @ viscous.T
        springs_n *= modes.stiffnesses[self._lateral, None]
        springs_n[np.searchsorted(self._lateral, self.stiffness.yielding.rows)] -= (plastic * modes.hysteretic).T
        return _Readings(
            acceleration,
            (self._gauges @ basis) @ coordinates,
            self.stiffness.shears[:, :, self._lateral].reshape(-1, len(self._lateral)) @ springs_n,
            self._add_work(deformations, springs_n),
        )

    def _add_work(self, deformations: Array, forces: Array) -> Array:
        both = np.concatenate([self._last, [deformations, forces]], axis=2)
        steps_j = np.diff(both[0]) * (both[1, :, 1:] + both[1, :, :-1]) / 2
        owners = self.stiffness.parts[self._lateral] == np.arange(len(self._part_ids))[:, None]
        work_j = self._work_j + np.cumsum(owners.astype(float) @ steps_j, axis=1)
        self._last, self._work_j = both[:, :, -1:], work_j[:, -1:]
        return np.asarray(work_j)

    def _truth(self, index: int, remaining: Array, readings: _Readings) -> PartTruth:
        support, as_built = self._girder.supports[index], self._as_built
        axes = sorted(self._girder.axes_of(support), reverse=True)  # y first, which then stands for an equal loss
        shares = remaining[index, [PLAN.index(axis) for axis in axes]]
        ratios = shares * [[as_built.stiffness_ratio(support.id, axis)] for axis in axes]
        worse = np.take_along_axis(ratios, shares.argmin(axis=0)[None], axis=0)[0]
        post_yield = worse * remaining[index, _POST_YIELD] * as_built.post_yield_ratio.get(support.id, 1.0)
        return PartTruth(
            stiffness_ratio=worse,
            stiffness_ratio_by_axis=dict(zip(axes, ratios, strict=True)),
            post_yield_stiffness_ratio=post_yield if support.loop else None,
            displacement_m=readings.displacement_m[2 * index : 2 * index + 2],
            force_n=readings.force_n[2 * index : 2 * index + 2],
            dissipated_energy_j=readings.work_j[index],
        )
