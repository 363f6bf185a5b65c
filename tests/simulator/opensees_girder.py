"""A girder of one segment, built from OpenSees's own beams and bearings.

From the simulator it takes only what the site file leaves open: the deck's section and mesh, the piers' proportions
and rigidities, and the modes' damping ratios. Each ground node is a mass so large that a force sets its acceleration.
"""

import math
from itertools import count, pairwise

import numpy as np
from scipy import signal

from spanwatch_sim.frame import supports
from spanwatch_sim.happenings import AsBuilt

_GROUND_KG = 1e13
_SUBSTEPS = 5
_LAG_S = 1e-4  # damping in proportion to stiffness, or the modes that the simulator leaves out would ring for ever


class OpenSeesGirder:
    def __init__(self, ops, girder, simulated, remaining=None):
        self._ops, self._girder, self._tags = ops, girder, count(1)
        frame, (beam,) = supports.build_frame(girder, AsBuilt())
        stiffnesses = simulated.modes.stiffnesses if remaining is None else simulated.stiffness.of_springs(remaining)
        self._shears = {(s.part, s.axis): k for s, k in zip(frame.springs, stiffnesses, strict=True) if s.is_shear}
        skew = math.radians(girder.skew_deg)
        self.axes = np.array([[math.cos(skew), math.sin(skew), 0], [-math.sin(skew), math.cos(skew), 0]])
        self._section, self._soffit_m = beam.section, -supports.SOFFIT * beam.section.depth_m
        ops.model("basic", "-ndm", 3, "-ndf", 6)
        ops.geomTransf("Linear", 1, 0, 0, 1)
        ops.geomTransf("Linear", 2, *self.axes[1])
        ops.geomTransf("Linear", 3, 0.6, 0.3, 0.7)
        self.ground, self.sensors, self.caps, self.lowest = {}, {}, {}, {}
        self.deck = self._add_deck(beam.stations_m)
        for support in sorted(girder.supports, key=lambda one: one.kind != "pier"):
            (self._add_pier if support.kind == "pier" else self._add_bearings)(support)
        for name, sensor in girder.deck_sensors.items():
            place_m = (sensor.at_m, sensor.offset_m, self._section.depth_m + self._soffit_m)
            self.sensors[name] = self._arm(self.deck[sensor.at_m], place_m)
        ops.constraints("Transformation")
        ops.numberer("RCM")
        ops.system("BandGeneral")
        ops.test("NormDispIncr", 1e-9, 50)
        ops.algorithm("ModifiedNewton", "-FactorOnce")

    def frequencies_hz(self, number):
        """Without those of the ground's masses."""
        skipped = 3 * len(self.ground)
        return np.sqrt(self._ops.eigen(skipped + number)[skipped:]) / math.tau

    def shake(self, ground_m_s2, damping_ratios):
        """Each sensor's acceleration at 100 Hz."""
        ops = self._ops
        omegas = math.tau * self.frequencies_hz(len(damping_ratios))
        ops.rayleigh(0.0, 0.0, _LAG_S, 0.0)
        ops.modalDampingQ(*[0.0] * 3 * len(self.ground), *damping_ratios - _LAG_S * omegas / 2)
        for name, node in self.ground.items():
            for row, direction in zip(ground_m_s2[name], np.eye(6), strict=False):
                tag, samples = next(self._tags), len(row)
                fine = signal.resample(np.pad(row, (0, 100), mode="linear_ramp"), _SUBSTEPS * (samples + 100))
                ops.timeSeries("Path", tag, "-dt", 0.01 / _SUBSTEPS, "-values", *fine)
                ops.pattern("Plain", tag, tag)
                ops.load(node, *_GROUND_KG * direction)
        ops.integrator("Newmark", 0.5, 0.25)
        ops.analysis("Transient")
        history = []
        for _ in range(samples):
            history.append([ops.nodeAccel(node)[:3] for node in self.sensors.values()])
            assert ops.analyze(_SUBSTEPS, 0.01 / _SUBSTEPS) == 0
        return dict(zip(self.sensors, np.transpose(history, (1, 2, 0)), strict=True))

    def pier_shears_n(self, axis):
        """When the deck and the caps sway one metre along the site's x or y."""
        ops = self._ops
        ops.timeSeries("Constant", 1)
        ops.pattern("Plain", 1, 1)
        for node in self.ground.values():
            for dof in (1, 2, 3):
                ops.sp(node, dof, 0.0)
        for node in (*self.deck.values(), *self.caps.values()):
            ops.sp(node, 1 + axis, 1.0)
            ops.sp(node, 2 - axis, 0.0)
        ops.algorithm("Linear")
        ops.integrator("LoadControl", 1.0)
        ops.analysis("Static")
        assert ops.analyze(1) == 0
        return {pier: -ops.eleForce(element)[axis] for pier, element in self.lowest.items()}

    def _node(self, place_m, mass_kg=0.0, inertias=(0.0, 0.0, 0.0)):
        self._ops.node(tag := next(self._tags), *map(float, place_m), "-mass", *[float(mass_kg)] * 3, *inertias)
        return tag

    def _beam(self, first, second, ea, gj, ei_y, ei_z, transformation):
        tag = next(self._tags)
        self._ops.element("elasticBeamColumn", tag, first, second, ea, 1.0, 1.0, gj, ei_y, ei_z, transformation)
        return tag

    def _arm(self, node, place_m):
        self._beam(node, end := self._node(place_m), 1e14, 1e14, 1e14, 1e14, 3)
        return end

    def _material(self, stiffness):
        self._ops.uniaxialMaterial("Elastic", tag := next(self._tags), float(stiffness))
        return tag

    def _springs(self, lower, upper, stiffnesses):
        materials, directions = [self._material(k) for k in stiffnesses], range(1, len(stiffnesses) + 1)
        options = ("-mat", *materials, "-dir", *directions, "-orient", *self.axes.flat)
        self._ops.element("zeroLength", next(self._tags), lower, upper, *options)

    def _add_ground(self, name, place_m):
        """On a very soft spring of its own, so that its modes are distinct."""
        self.ground[name] = node = self._node(place_m, _GROUND_KG)
        self._ops.fix(node, 0, 0, 0, 1, 1, 1)
        self._ops.fix(anchor := self._node(place_m), *[1] * 6)
        self._springs(anchor, node, _GROUND_KG * 1e-5 * (3 * len(self.ground) + np.arange(3)))
        return node

    def _add_deck(self, stations_m):
        section, nodes = self._section, {}
        edges_m = [stations_m[0], *(stations_m[1:] + stations_m[:-1]) / 2, stations_m[-1]]
        for at_m, length_m in zip(stations_m, np.diff(edges_m), strict=True):
            nodes[at_m] = self._node((at_m, 0, 0), section.mass_kg_per_m * length_m, section.inertias_kg_m * length_m)
        plan = self._girder.segments[0].bending_stiffness_n_m2
        for first, second in pairwise(nodes.values()):
            self._beam(first, second, section.axial_n, section.torsion_n_m2, section.vertical_n_m2, plan, 1)
        return nodes

    def _add_pier(self, pier):
        ops, height_m, length_m = self._ops, pier.height_m, pier.height_m / supports.COLUMN_ELEMENTS
        lump_kg = supports.COLUMN_MASS * pier.mass_kg / supports.COLUMN_ELEMENTS
        head_kg, inertia = supports.CAP_MASS * pier.mass_kg + lump_kg / 2, lump_kg * length_m**2 / 12
        foot_m, *shaft_m, head_m = [
            (pier.at_m, 0, self._soffit_m - z) for z in np.linspace(height_m, 0, supports.COLUMN_ELEMENTS + 1)
        ]
        footing = self._node(foot_m, 0, (inertia, inertia, 0.0))
        x, y = (self._girder.stiffness_of(pier, axis) for axis in "xy")
        rocking = np.array([y, x]) * height_m**2 / supports.ROCKING_SHARE
        self._springs(self._add_ground(pier.base, foot_m), footing, [1e14, 1e14, 1e14, *rocking, 1e15])
        if self._girder.is_built_in(pier):
            deck = self.deck[pier.at_m]
            ops.mass(deck, *np.add(ops.nodeMass(deck), [head_kg] * 3 + [0] * 3))
            head = self._arm(deck, head_m)
        else:
            across = head_kg * (self._section.width_m / 2) ** 2 / 12
            head = self.caps[pier.id] = self.sensors[pier.top] = self._node(
                head_m, head_kg, (across, head_kg / 3, across)
            )
        ei_x, ei_y = (self._shears[pier.id, axis] * length_m**3 / 12 for axis in (0, 1))
        ea, gj = supports.PIER_AXIAL_N_PER_M * height_m, min(x, y) * height_m**3 / (3 - 3 * supports.ROCKING_SHARE)
        nodes = [footing, *(self._node(place_m, lump_kg, (inertia,) * 3) for place_m in shaft_m), head]
        elements = [self._beam(lower, upper, ea, gj, ei_y, ei_x, 2) for lower, upper in pairwise(nodes)]
        self.lowest[pier.id] = elements[0]

    def _add_bearings(self, line):
        middle_m = np.array([line.at_m, 0, self._soffit_m])
        seat = self.caps.get(line.base) or self._add_ground(line.base, middle_m)
        lateral, vertical = line.stiffness_n_per_m / 4, supports.VERTICAL_N_PER_M / 4
        for y_m in np.linspace(-0.35, 0.35, 4) * self._section.width_m:
            place_m = middle_m + self.axes[1] * y_m / self.axes[1, 1]
            lower, upper = self._arm(seat, place_m), self._arm(self.deck[line.at_m], place_m)
            if line.loop is None:
                self._springs(lower, upper, [lateral, lateral, vertical])
                continue
            loop = (lateral, line.yield_force_n / 4 * (1 - line.post_yield_ratio), line.post_yield_ratio, 0.0, 1.0)
            self._springs(lower, upper, [1.0, 1.0, vertical])  # apart, or the bearing would add P-delta moments
            free = self._material(1.0)
            options = ("-P", free, "-T", free, "-My", free, "-Mz", free)
            orient = ("-orient", 0.0, 0.0, 1.0, *self.axes[0])
            self._ops.element("elastomericBearingPlasticity", next(self._tags), lower, upper, *loop, *options, *orient)
