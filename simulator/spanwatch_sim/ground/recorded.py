"""A real earthquake, from any record that spanwatch can read."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from spanwatch.arrays import Array
from spanwatch.errors import InputError
from spanwatch.records import Trace, read_record
from spanwatch.site.base import Table
from spanwatch.text import printable
from spanwatch.units import AXES, Axis
from spanwatch_sim.ground.supports import on_grid
from spanwatch_sim.happenings import GroundMotion, Peak, Seconds
from spanwatch_sim.sampling import to_samples

_LONGEST_S = 3600
_FADE = to_samples(0.5)
_VERTICAL_ENDINGS = ("z", "up", "ud", "u-d", "dwn", "down", "ver", "vert", "vertical")


class RecordedEarthquake(Table):
    """A `[[records]]` entry of a scenario: a real ground motion, and when and how strongly to play it."""

    files: Annotated[tuple[str, ...], Field(min_length=1)]  # from the scenario file's folder
    at_s: Seconds
    channels: Mapping[Axis, str] = {}  # by the site's axis
    units: str | None = None
    rate_hz: float | None = None
    pga_m_s2: Peak | None = None  # to which the stronger horizontal axis is scaled
    uniform: bool = False  # whether all supports move alike

    def read(self, folder: Path) -> GroundMotion:
        paths = [folder / name for name in self.files]
        traces = read_record(paths, self.units, rate_hz=self.rate_hz).channels
        chosen = _named(traces, self.channels, paths[0]) if self.channels else _guessed(traces)
        motion = _side_by_side(chosen, paths[0])
        if self.pga_m_s2:
            if not motion[:2].any():
                raise InputError(f"{paths[0]} has no horizontal motion to scale. Name its channels, or drop pga_m_s2.")
            motion *= self.pga_m_s2 / np.abs(motion[:2]).max()
        return GroundMotion(at_s=self.at_s, acceleration_m_s2=motion, uniform=self.uniform)


def _named(traces: Sequence[Trace], names: Mapping[Axis, str], path: Path) -> dict[Axis, Trace]:
    known = {trace.name: trace for trace in traces}
    for name in names.values():
        if name not in known:
            raise InputError(printable(f"{path} has no channel {name!r}. Choose from {', '.join(known)}."))
    return {axis: known[name] for axis, name in names.items()}


def _guessed(traces: Sequence[Trace]) -> dict[Axis, Trace]:
    """The first two horizontals and the first vertical. A lone horizontal shakes both x and y."""
    verticals = [trace for trace in traces if trace.name.lower().endswith(_VERTICAL_ENDINGS)]
    horizontals = [trace for trace in traces if not any(trace is other for other in verticals)] or verticals
    chosen: dict[Axis, Trace] = {"x": horizontals[0], "y": horizontals[:2][-1]}
    if verticals:
        chosen["z"] = verticals[0]
    return chosen


def _side_by_side(chosen: Mapping[Axis, Trace], path: Path) -> Array:
    """Each from its own first sample, without its offset, and faded in and out so that the ground does not jerk."""
    rows = {}
    for axis, trace in chosen.items():
        if len(trace.values_m_s2) > _LONGEST_S * trace.rate_hz:
            raise InputError(f"{path} is over {_LONGEST_S} s long. Cut it down to the earthquake.")
        known = trace.values_m_s2[np.isfinite(trace.values_m_s2)]
        centred = np.nan_to_num(trace.values_m_s2 - (known.mean() if len(known) else 0.0))
        (row,) = on_grid(GroundMotion(at_s=0, acceleration_m_s2=centred[None], rate_hz=trace.rate_hz))
        from_end = np.minimum(np.arange(len(row)), np.arange(len(row))[::-1])
        rows[axis] = row * np.minimum(from_end / _FADE, 1)
    motion = np.zeros((3, max(len(row) for row in rows.values())))
    for axis, row in rows.items():
        motion[AXES.index(axis), : len(row)] = row
    return motion
