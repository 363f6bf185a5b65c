"""Seeded bridges of the four common kinds, each with a site file that is up to 30% off.

The true bridge is drawn first. Every stiffness, mass, yield force, post-yield ratio and damping ratio in its site file
is then the true one times its own factor from 0.7 to 1.3. Positions, widths, heights and skew are exact.
"""

import json
import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Final, Literal, TypeAlias, get_args

import numpy as np

from spanwatch.site import Site
from spanwatch.site.loading import parse_site
from spanwatch.units import G_M_S2
from spanwatch_sim.happenings import AsBuilt
from spanwatch_sim.sampling import seeded

BridgeKind: TypeAlias = Literal["simple-spans", "continuous", "integral", "isolated"]
KINDS: Final[tuple[BridgeKind, ...]] = get_args(BridgeKind)
GIRDER_ID: Final = "bridge"

_ERROR = 0.3
_LONG_SHARE = 0.06  # of bridges, which have 7 to 12 spans; an integral one never does
_SKEW_SHARE = 0.3
_HALF_JOINT_M = 0.5  # from a pier's centre to the bearings of a simple span
_SENSOR_INSET_M = 1.0  # from a simple span's end


@dataclass(frozen=True, slots=True, kw_only=True)
class RandomBridge:
    """A bridge's site file, and how the true bridge differs from it."""

    kind: BridgeKind
    spans: int
    site_text: str
    site: Site
    as_built: AsBuilt


def random_bridge(seed: int, kind: BridgeKind) -> RandomBridge:
    return _BridgeDesigner(seeded(seed, "bridge", kind), kind).design(f"{kind}-{seed}")


class _BridgeDesigner:
    """Sizes each support for the frequency that it gives the deck above it, as a designer's period would."""

    def __init__(self, rng: np.random.Generator, kind: BridgeKind) -> None:
        self._rng, self._kind = rng, kind
        if kind == "integral":
            count = rng.choice([2, 3, 4], p=[0.5, 0.35, 0.15])
        elif rng.random() < _LONG_SHARE:
            count = rng.integers(7, 13)
        else:
            count = rng.choice([2, 3, 4, 5, 6], p=[0.25, 0.3, 0.25, 0.12, 0.08])
        usual_m = rng.uniform(18, 35) if kind in ("simple-spans", "integral") else rng.uniform(28, 50)
        self._spans_m = np.round(usual_m * rng.uniform(0.8, 1.15, count))
        self._lines_m = [0.0, *np.cumsum(self._spans_m).tolist()]
        self._width_m = round(rng.uniform(9, 16), 1)
        self._kg_per_m = self._width_m * (rng.uniform(650, 1100) if kind == "simple-spans" else rng.uniform(1000, 1500))
        self._height_m = rng.uniform(6, 11)
        self._nodes: list[dict[str, str]] = []
        self._sensors: dict[str, float] = {}
        self._supports: list[dict[str, Any]] = []
        self._truth: dict[str, dict[str, Any]] = {name: {} for name in AsBuilt.model_fields}

    def design(self, site_id: str) -> RandomBridge:
        rng = self._rng
        skew_deg = round(rng.uniform(10, 45)) * int(rng.choice([-1, 1])) if rng.random() < _SKEW_SHARE else 0
        segments = self._segments()
        {"simple-spans": self._simple_spans, "isolated": self._isolated}.get(self._kind, self._built_in)()
        damping_ratio = rng.uniform(0.025, 0.06)
        self._truth["damping_ratio"][GIRDER_ID] = damping_ratio
        girder = {
            "id": GIRDER_ID,
            "model": "girder",
            "skew_deg": skew_deg,
            "damping_ratio": self._guess(damping_ratio)[0],
            "sensors": self._sensors,
            "segments": segments,
            "supports": self._supports,
        }
        text = f"{_table({'id': site_id, 'nodes': self._nodes})}\n[[components]]\n{_table(girder)}"
        return RandomBridge(
            kind=self._kind,
            spans=len(self._spans_m),
            site_text=text,
            site=parse_site(text, f"{site_id}.toml"),
            as_built=AsBuilt(**self._truth),
        )

    def _guess(self, true: float) -> tuple[float, float]:
        """The site file's value, and the true one over it."""
        guess = float(f"{true * self._rng.uniform(1 - _ERROR, 1 + _ERROR):.4g}")
        return guess, float(true / guess)

    def _noted(self, table: str, part: str, true: float) -> float:
        guess, self._truth[table][part] = self._guess(true)
        return guess

    def _node(self, node_id: str, *, is_ground: bool = False) -> str:
        self._nodes.append({"id": node_id, "role": "ground"} if is_ground else {"id": node_id})
        return node_id

    def _name(self, line: int) -> str:
        return {0: "a", len(self._spans_m): "b"}.get(line, str(line))

    def _carried_kg(self, line: int) -> float:
        return float(self._kg_per_m * self._spans_m[max(line - 1, 0) : line + 1].sum() / 2)

    def _segments(self) -> list[dict[str, float]]:
        ends_m = [(0.0, self._lines_m[-1])]
        if self._kind == "simple-spans":
            ends_m = [
                (a + _HALF_JOINT_M * (a > 0), b - _HALF_JOINT_M * (b < self._lines_m[-1]))
                for a, b in pairwise(self._lines_m)
            ]
        # E over density is 1.2e7 m2/s2 for concrete; surfacing and narrow webs add mass but little stiffness in plan.
        rigidity_n_m2 = self._rng.uniform(6e6, 1.1e7) * self._kg_per_m * self._width_m**2 / 12
        masses, mass_ratios = zip(*(self._guess(self._kg_per_m) for _ in ends_m), strict=True)
        rigidities, rigidity_ratios = zip(*(self._guess(rigidity_n_m2) for _ in ends_m), strict=True)
        self._truth["mass"][GIRDER_ID], self._truth["bending_stiffness"][GIRDER_ID] = mass_ratios, rigidity_ratios
        return [
            {"from_m": a, "to_m": b, "mass_kg_per_m": kg, "width_m": self._width_m, "bending_stiffness_n_m2": rigidity}
            for (a, b), kg, rigidity in zip(ends_m, masses, rigidities, strict=True)
        ]

    def _simple_spans(self) -> None:
        pier_hz, rubber_hz = self._rng.uniform(2.2, 4.2), self._rng.uniform(1.0, 1.8)
        for line, at_m in enumerate(self._lines_m):
            name = self._name(line)
            if name in "ab":
                base, sides = self._node(f"abutment-{name}", is_ground=True), [("", 1 if name == "a" else -1, 0.0)]
            else:
                base, sides = (
                    self._pier(line, pier_hz, has_cap=True),
                    [("a", -1, _HALF_JOINT_M), ("b", 1, _HALF_JOINT_M)],
                )
            for side, sense, gap_m in sides:
                self._sensors[self._node(f"deck-{name}{side}")] = at_m + sense * (gap_m + _SENSOR_INSET_M)
                carried_kg = self._kg_per_m * self._spans_m[line - (sense < 0)] / 2
                self._bearings(name + side, at_m + sense * gap_m, base, _spring_n_per_m(carried_kg, rubber_hz))

    def _built_in(self) -> None:
        pier_hz, rubber_hz = self._rng.uniform(1.2, 2.6), self._rng.uniform(1.0, 1.8)
        backfill_n_per_m = self._width_m * self._rng.uniform(1.2e7, 4e7)
        for line, at_m in enumerate(self._lines_m):
            name = self._name(line)
            self._sensors[self._node(f"deck-{name}")] = at_m
            if name not in "ab":
                self._pier(line, pier_hz, has_cap=False)
            elif self._kind == "continuous":
                base = self._node(f"abutment-{name}", is_ground=True)
                self._bearings(name, at_m, base, _spring_n_per_m(self._carried_kg(line), rubber_hz))
            else:
                part, base = f"abutment-{name}", self._node(f"embankment-{name}", is_ground=True)
                x, y = backfill_n_per_m * self._rng.uniform([0.8, 0.5], [1.2, 1.0])
                support = {"id": part, "kind": "abutment", "at_m": at_m, "base": base}
                self._supports.append(support | {"stiffness_n_per_m": self._by_direction(part, x, y)})

    def _isolated(self) -> None:
        rng = self._rng
        pier_hz, post_yield_hz = rng.uniform(2.2, 3.8), 1 / rng.uniform(1.6, 2.6)
        ratio, strength_g = rng.uniform(0.1, 0.16), rng.uniform(0.05, 0.11)
        for line, at_m in enumerate(self._lines_m):
            name, carried_kg = self._name(line), self._carried_kg(line)
            self._sensors[self._node(f"deck-{name}")] = at_m
            is_end = name in "ab"
            base = self._node(f"abutment-{name}", is_ground=True) if is_end else self._pier(line, pier_hz, has_cap=True)
            line_of = self._bearings(name, at_m, base, _spring_n_per_m(carried_kg, post_yield_hz) / ratio)
            force_n = strength_g * G_M_S2 * carried_kg / (1 - ratio)
            line_of["yield_force_n"] = self._noted("yield_force", line_of["id"], force_n)
            line_of["post_yield_ratio"] = self._noted("post_yield_ratio", line_of["id"], ratio)

    def _pier(self, line: int, frequency_hz: float, *, has_cap: bool) -> str:
        rng, part = self._rng, f"pier-{line}"
        height_m = round(self._height_m * rng.uniform(0.82, 1.22), 1)
        y = _spring_n_per_m(self._carried_kg(line), frequency_hz) * (self._height_m / height_m) ** 2
        x = y * (rng.uniform(0.5, 1.0) if has_cap else rng.uniform(0.7, 1.5))
        mass_kg = self._carried_kg(line) * (rng.uniform(0.15, 0.3) if has_cap else rng.uniform(0.06, 0.12))
        base = self._node(f"footing-{line}", is_ground=True)
        self._supports.append(
            {"id": part, "kind": "pier", "at_m": self._lines_m[line], "base": base}
            | ({"top": self._node(f"cap-{line}")} if has_cap else {})
            | {"mass_kg": self._noted("mass", part, mass_kg), "height_m": height_m}
            | {"stiffness_n_per_m": self._by_direction(part, x, y)}
        )
        return part

    def _by_direction(self, part: str, x_n_per_m: float, y_n_per_m: float) -> dict[str, float]:
        (x, x_ratio), (y, y_ratio) = self._guess(x_n_per_m), self._guess(y_n_per_m)
        self._truth["stiffness_by_axis"][part] = {"x": x_ratio, "y": y_ratio}
        return {"x": x, "y": y}

    def _bearings(self, name: str, at_m: float, base: str, usual_n_per_m: float) -> dict[str, Any]:
        part = f"bearings-{name}"
        stiffness = self._noted("stiffness", part, usual_n_per_m * self._rng.uniform(0.9, 1.1))
        self._supports.append(
            {"id": part, "kind": "bearings", "at_m": at_m, "base": base, "stiffness_n_per_m": stiffness}
        )
        return self._supports[-1]


def _spring_n_per_m(mass_kg: float, frequency_hz: float) -> float:
    return mass_kg * (math.tau * frequency_hz) ** 2


def _table(entries: dict[str, Any]) -> str:
    return "".join(f"{key} = {_toml(value)}\n" for key, value in entries.items())


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(inner)}" for key, inner in value.items()) + " }"
    if isinstance(value, list):
        return "[\n" + "".join(f"  {_toml(inner)},\n" for inner in value) + "]"
    return json.dumps(value) if isinstance(value, str) else f"{value:g}"
