"""A girder's piers, bearings and abutments in the frame, and its sensors."""

import math
from itertools import pairwise
from typing import Final

import numpy as np

from spanwatch.arrays import Array
from spanwatch.site.girder import PLAN, Girder
from spanwatch.site.girder_layout import PIER_HEIGHT_M, unit_offsets_m
from spanwatch.site.supports import Support
from spanwatch_sim.frame.deck import DeckBeam, add_deck
from spanwatch_sim.frame.model import FIXED, FrameSpring, Joint, Material, SpaceFrame, bending, turned
from spanwatch_sim.happenings import AsBuilt, of_segment

SOFFIT: Final = 0.6  # of the deck's depth, from its axis down to the bearings; the rest is up to the sensors
COLUMN_ELEMENTS: Final = 3
COLUMN_MASS: Final = 1.2  # times what moves with the pier's top, of which a column gives a quarter of its own mass
CAP_MASS: Final = 0.7
ROCKING_SHARE: Final = 0.15  # of a pier's lateral flexibility
PIER_AXIAL_N_PER_M: Final = 1.5e10
VERTICAL_N_PER_M: Final = 1.2e10  # of a line of bearings, or an abutment
_PIER_KG_PER_M = 8000.0  # of height, where the site file gives no mass
_SLIDING = 1e-6  # of the stiffness in the other direction: keeps a direction that nothing holds solvable
_ABUTMENT_FIXITY_M2 = 4.0  # its stiffness against the deck's end rotation, over its longitudinal one
_EMBANKMENT_STIFFNESS = 4.0  # times the abutment's
_EMBANKMENT_HZ = (4.5, 3.5)  # longitudinal, transverse
_UP = np.array([0.0, 0.0, 1.0])


def build_frame(girder: Girder, as_built: AsBuilt) -> tuple[SpaceFrame, list[DeckBeam]]:
    """The piers' rigidities are first guesses, which `FrameStiffness` corrects."""
    builder = _Builder(girder, as_built)
    return builder.build(), builder.beams


def lateral_stiffness_n_per_m(girder: Girder, support: Support, as_built: AsBuilt) -> Array:
    """As built, in its own x and y. A direction that the site file leaves out is as stiff as the other."""
    given = [support.stiffness_along(axis, is_built_in=girder.is_built_in(support)) for axis in PLAN]
    other = max(one or 0.0 for one in given)
    nothing = _SLIDING * other if support.kind == "bearings" else other
    design = [other if one is None else one or nothing for one in given]
    return np.array([one * as_built.stiffness_ratio(support.id, axis) for one, axis in zip(design, PLAN, strict=True)])


class _Builder:
    """Adds the deck, then the piers, then what may stand on them."""

    def __init__(self, girder: Girder, as_built: AsBuilt) -> None:
        self._girder, self._as_built, self._frame = girder, as_built, SpaceFrame()
        self.beams = add_deck(self._frame, girder, as_built)
        self._caps: dict[str, Joint] = {}

    def build(self) -> SpaceFrame:
        add = {"pier": self._add_pier, "bearings": self._add_bearings, "abutment": self._add_abutment}
        for support in sorted(self._girder.supports, key=lambda one: one.kind != "pier"):
            stiffness = lateral_stiffness_n_per_m(self._girder, support, self._as_built)
            add[support.kind](support, turned(self._girder.skew_of(support)), stiffness)
        for node_id, sensor in self._girder.deck_sensors.items():
            beam = self._beam_at(sensor.at_m)
            joint = beam.joint_at(sensor.at_m).offset((0.0, sensor.offset_m, (1 - SOFFIT) * beam.section.depth_m))
            self._add_sensor(node_id, joint, sensor.angle_deg)
        for node_id, joint in self._frame.ground.items():
            self._add_sensor(node_id, joint)
        return self._frame

    def _add_sensor(self, node_id: str, joint: Joint, angle_deg: float = 0.0) -> None:
        self._frame.sensors.setdefault(node_id, [joint.along(direction) for direction in turned(angle_deg)])

    def _beam_at(self, at_m: float) -> DeckBeam:
        return self.beams[self._girder.segments_at(at_m)[0]]

    def _soffit_at(self, at_m: float) -> Joint:
        beam = self._beam_at(at_m)
        return beam.joint_at(at_m).offset((0.0, 0.0, -SOFFIT * beam.section.depth_m))

    def _add_pier(self, pier: Support, axes: Array, stiffness: Array) -> None:
        frame, height_m = self._frame, pier.height_m or PIER_HEIGHT_M
        mass_kg = (pier.mass_kg or _PIER_KG_PER_M * height_m) * of_segment(self._as_built.mass.get(pier.id, 1.0), 0)
        length_m, lump_kg = height_m / COLUMN_ELEMENTS, COLUMN_MASS * mass_kg / COLUMN_ELEMENTS
        inertia = lump_kg * length_m**2 / 12
        ground = frame.ground_joint(pier.base)
        footing = Joint(np.concatenate([ground.dofs[:3], frame.add_dofs(inertia, inertia), [FIXED]]))
        shaft = [frame.add_joint(lump_kg, (inertia,) * 3) for _ in range(COLUMN_ELEMENTS - 1)]
        head = self._add_head(pier, CAP_MASS * mass_kg + lump_kg / 2)
        rigidities = stiffness * height_m**3 / (3 * (1 - ROCKING_SHARE))
        for axis in (0, 1):
            rocking = stiffness[axis] * height_m**2 / ROCKING_SHARE
            tilt = footing.slope(axes[axis], _UP)
            frame.springs.append(
                FrameSpring(deformation=tilt, stiffness=rocking, material="soil", part=pier.id, axis=axis)
            )
        for level, (lower, upper) in enumerate(pairwise([footing, *shaft, head])):
            frame.add_spring(upper.along(_UP) - lower.along(_UP), PIER_AXIAL_N_PER_M * COLUMN_ELEMENTS, "pier")
            frame.add_spring(upper.about(_UP) - lower.about(_UP), rigidities.min() / length_m, "pier")
            frame.springs += [
                FrameSpring(
                    deformation=deformation,
                    stiffness=value,
                    material="pier",
                    part=pier.id,
                    axis=axis,
                    scales=True,
                    is_shear=level == mode == 0,
                )
                for axis in (0, 1)
                for mode, (deformation, value) in enumerate(
                    bending(lower, upper, _UP, axes[axis], length_m, rigidities[axis])
                )
            ]
        if pier.columns and pier.columns.count > 1:  # their axial forces keep the cap beam level
            spread_m = self._beam_at((self._girder.bearings_on(pier) or [pier])[0].at_m).section.width_m / 4
            frame.add_spring(head.about(axes[0]), PIER_AXIAL_N_PER_M * spread_m**2, "pier")
        top = self._caps.get(pier.id) or self._beam_at(pier.at_m).joint_at(pier.at_m)
        frame.gauges[pier.id] = [top.along(direction) - ground.along(direction) for direction in axes[:2]]
        if pier.top:
            self._add_sensor(pier.top, head)

    def _add_head(self, pier: Support, mass_kg: float) -> Joint:
        if self._girder.is_built_in(pier):
            head = self._soffit_at(pier.at_m)
            for dof in head.dofs[:3]:
                self._frame.inertias[dof] += mass_kg
            return head
        width_m = self._beam_at(self._girder.bearings_on(pier)[0].at_m).section.width_m
        inertia = mass_kg * (width_m / 2) ** 2 / 12
        self._caps[pier.id] = cap = self._frame.add_joint(mass_kg, (inertia, mass_kg / 3, inertia))
        self._frame.heads.append(cap)
        return cap

    def _add_bearings(self, bearings: Support, axes: Array, stiffness: Array) -> None:
        if pier := self._girder.pier_under(bearings):
            seat = self._caps[pier.id].offset((bearings.at_m - pier.at_m, 0.0, 0.0))
        else:
            seat = self._frame.ground_joint(bearings.base)
        self._add_units(bearings, seat, axes, stiffness, "isolator" if bearings.loop else "rubber")

    def _add_abutment(self, abutment: Support, axes: Array, stiffness: Array) -> None:
        """Its node rides on the embankment, unless other supports stand on that node too."""
        seat = ground = self._frame.ground_joint(abutment.base)
        if sum(one.base == abutment.base for one in self._girder.supports) == 1:
            soil_n_per_m = _EMBANKMENT_STIFFNESS * stiffness.max()
            mass_kg = soil_n_per_m / (math.tau * min(_EMBANKMENT_HZ)) ** 2
            seat = Joint(np.concatenate([self._frame.add_dofs(mass_kg, mass_kg), ground.dofs[2:]]))
            for direction, frequency_hz in zip(np.eye(3), _EMBANKMENT_HZ, strict=False):
                sway = seat.along(direction) - ground.along(direction)
                self._frame.add_spring(sway, mass_kg * (math.tau * frequency_hz) ** 2, "soil")
            self._add_sensor(abutment.base, seat)
        self._add_units(abutment, seat, axes, stiffness, "soil")
        self._frame.add_spring(
            self._soffit_at(abutment.at_m).about(axes[1]), _ABUTMENT_FIXITY_M2 * stiffness[0], "soil"
        )

    def _add_units(self, support: Support, seat: Joint, axes: Array, stiffness: Array, material: Material) -> None:
        """Equal springs along the support's line, between the seat and the deck's soffit."""
        soffit, offsets_m = self._soffit_at(support.at_m), unit_offsets_m(self._girder, support)
        for offset_m in offsets_m:
            upper, lower = soffit.offset(offset_m), seat.offset(offset_m)
            self._frame.add_spring(upper.along(_UP) - lower.along(_UP), VERTICAL_N_PER_M / len(offsets_m), "deck")
            self._frame.springs += [
                FrameSpring(
                    deformation=upper.along(axes[axis]) - lower.along(axes[axis]),
                    stiffness=stiffness[axis] / len(offsets_m),
                    material=material,
                    part=support.id,
                    axis=axis,
                    scales=True,
                    is_shear=True,
                )
                for axis in (0, 1)
            ]
        self._frame.gauges[support.id] = [soffit.along(direction) - seat.along(direction) for direction in axes[:2]]
