"""A girder's deck as beams, with a usual section where the site file gives none."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from spanwatch.arrays import Array
from spanwatch.site.girder import DeckSegment, Girder
from spanwatch_sim.frame.model import Joint, SpaceFrame, bending
from spanwatch_sim.happenings import AsBuilt, of_segment

_ELEMENTS_PER_SPAN = 4
_LONGEST_ARM_M = 1.0  # a support or sensor this near to a joint hangs on it, since short beams only add stiff modes
_SPAN_PER_DEPTH = 20.0
_SHORTEST_SPAN_M = 10.0
_SPAN_TIMES_FREQUENCY_M_HZ = 100.0  # the first vertical mode of a simple span is near 100 / L
_AXIAL_RIGIDITY_M2_S2 = 1e7  # EA over the mass per metre: concrete, with some of the mass in surfacing
_TORSION_PER_BENDING = 1.2  # GJ over the vertical EI, as of a box
_X, _Y, _Z = np.eye(3)


@dataclass(frozen=True, slots=True, kw_only=True)
class DeckSection:
    """The true mass, size and rigidities of one segment."""

    mass_kg_per_m: float
    width_m: float
    depth_m: float
    axial_n: float
    torsion_n_m2: float
    vertical_n_m2: float
    plan_n_m2: float

    @property
    def inertias_kg_m(self) -> Array:
        """About x, y and z, for each metre."""
        across, down = self.width_m**2 / 12, self.depth_m**2 / 12
        return np.asarray(self.mass_kg_per_m * np.array([across + down, down, across]))


@dataclass(frozen=True, slots=True, kw_only=True)
class DeckBeam:
    """One segment in the frame: its section, and its joints along the deck's axis."""

    section: DeckSection
    stations_m: Array
    joints: list[Joint]

    def joint_at(self, at_m: float) -> Joint:
        nearest = int(np.abs(self.stations_m - at_m).argmin())
        return self.joints[nearest].offset((at_m - self.stations_m[nearest], 0.0, 0.0))


def add_deck(frame: SpaceFrame, girder: Girder, as_built: AsBuilt) -> list[DeckBeam]:
    beams = []
    for index, segment in enumerate(girder.segments):
        carrying = [one.at_m for one in girder.supports if not girder.bearings_on(one)]
        supports_m = [at_m for at_m in carrying if girder.segments_at(at_m) == [index]]
        sensors_m = [one.at_m for one in girder.deck_sensors.values() if girder.segments_at(one.at_m) == [index]]
        ends_m = _merged([segment.from_m, segment.to_m], supports_m)
        section = _section(
            segment,
            span_m=max(float(np.diff(ends_m).max()), _SHORTEST_SPAN_M),
            mass_ratio=of_segment(as_built.mass.get(girder.id, 1.0), index),
            bending_ratio=of_segment(as_built.bending_stiffness.get(girder.id, 1.0), index),
        )
        inner_m = [x for a, b in pairwise(ends_m) for x in np.linspace(a, b, _ELEMENTS_PER_SPAN + 1)[1:-1]]
        beams.append(_add_beam(frame, section, np.array(_merged(ends_m, sensors_m + inner_m))))
    return beams


def _merged(kept_m: list[float], wanted_m: list[float]) -> list[float]:
    kept_m = list(kept_m)
    for at_m in wanted_m:
        if min(abs(at_m - other_m) for other_m in kept_m) > _LONGEST_ARM_M:
            kept_m.append(at_m)
    return sorted(kept_m)


def _section(segment: DeckSegment, *, span_m: float, mass_ratio: float, bending_ratio: float) -> DeckSection:
    mass_kg_per_m = segment.mass_kg_per_m * mass_ratio
    vertical_n_m2 = mass_kg_per_m * (2 * _SPAN_TIMES_FREQUENCY_M_HZ * span_m / math.pi) ** 2
    return DeckSection(
        mass_kg_per_m=mass_kg_per_m,
        width_m=segment.width_m,
        depth_m=span_m / _SPAN_PER_DEPTH,
        axial_n=_AXIAL_RIGIDITY_M2_S2 * mass_kg_per_m,
        torsion_n_m2=segment.torsional_stiffness_n_m2 or _TORSION_PER_BENDING * vertical_n_m2,
        vertical_n_m2=vertical_n_m2,
        plan_n_m2=segment.bending_stiffness_n_m2 * bending_ratio,
    )


def _add_beam(frame: SpaceFrame, section: DeckSection, stations_m: Array) -> DeckBeam:
    lengths_m = np.diff(stations_m)
    shares_m = (np.append(lengths_m, 0) + np.append(0, lengths_m)) / 2
    joints = [frame.add_joint(section.mass_kg_per_m * m, tuple(section.inertias_kg_m * m)) for m in shares_m]
    for (first, second), length_m in zip(pairwise(joints), lengths_m, strict=True):
        for deformation, stiffness in (
            (second.along(_X) - first.along(_X), section.axial_n / length_m),
            (second.about(_X) - first.about(_X), section.torsion_n_m2 / length_m),
            *bending(first, second, _X, _Y, length_m, section.plan_n_m2),
            *bending(first, second, _X, _Z, length_m, section.vertical_n_m2),
        ):
            frame.add_spring(deformation, stiffness, "deck")
    frame.heads += joints
    return DeckBeam(section=section, stations_m=stations_m, joints=joints)
