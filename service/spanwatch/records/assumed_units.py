"""Says which channels' unit is assumed, and checks a unit that no file states against gravity and the peaks."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Final

import numpy as np

from spanwatch.records.matching import match_channels
from spanwatch.records.record import SpooledRecord
from spanwatch.records.sample_buffer import SpooledChannel
from spanwatch.records.unit_names import m_s2_per
from spanwatch.site import Site
from spanwatch.text import listed
from spanwatch.units import G_M_S2, M_S2_PER_UNIT

_GRAVITY_TOLERANCE: Final = 0.1  # a low-cost sensor's error of scale, with some tilt
_MAX_PEAK_M_S2: Final = 10 * G_M_S2  # more than twice the strongest ground motion on record
_USUAL_UNITS: Final = ("m/s2", "g", "cm/s2", "mg", "mm/s2", "ft/s2", "in/s2")


@dataclass(frozen=True, slots=True, kw_only=True)
class _Level:
    """The mean and the peak of one channel, in the file's own numbers."""

    name: str
    offset: float  # the mean's size; zero unless it stands out from the vibration
    peak: float  # from the mean

    def shows_gravity(self, m_s2_per_unit: float) -> bool:
        return abs(self.offset * m_s2_per_unit / G_M_S2 - 1) < _GRAVITY_TOLERANCE


def unit_notes(record: SpooledRecord) -> list[str]:
    """Sentences for a record that is read with no site file."""
    levels = _levels(record.channels)
    doubts = list(_doubts(levels, record.given_scale or 1.0))
    if record.given_scale is not None:
        is_used = not all(channel.states_units for channel in record.channels)
        return doubts if is_used else ["--units is not used, since every channel states its own."]
    return [*_assumption(levels, "--units gives another", is_doubted=bool(doubts)), *doubts]


def site_unit_notes(site: Site, record: SpooledRecord) -> list[str]:
    """Sentences on the channels that a site uses. A node's own `units` is checked too, but is no assumption."""
    assumed: list[_Level] = []
    doubts: list[str] = []
    for node_id, axes in match_channels(site, record).items():
        node, levels = site.node(node_id), _levels(axes.values())
        doubts += _doubts(levels, record.given_scale or M_S2_PER_UNIT[node.units])
        if record.given_scale is None and "units" not in node.model_fields_set:
            assumed += levels
    remedy = "State it with --units, or with units under the node in the site file"
    return [*_assumption(assumed, remedy, is_doubted=bool(doubts)), *doubts[:3]]


def _levels(channels: Iterable[SpooledChannel]) -> list[_Level]:
    return [_level(channel) for channel in channels if not channel.states_units and channel.has_samples]


def _level(channel: SpooledChannel) -> _Level:
    count, total, squares, lowest, highest = 0, 0.0, 0.0, math.inf, -math.inf
    for _, values in channel.present(1.0):
        count, total, squares = (
            count + len(values),
            total + float(values.sum()),
            squares + float(np.square(values).sum()),
        )
        lowest, highest = min(lowest, float(values.min())), max(highest, float(values.max()))
    mean = total / count
    stands_out = mean**2 > squares / count - mean**2
    return _Level(name=channel.name, offset=abs(mean) * stands_out, peak=max(highest - mean, mean - lowest))


def _assumption(levels: Sequence[_Level], remedy: str, *, is_doubted: bool) -> Iterator[str]:
    if not levels:
        return
    if is_doubted:
        check = ""
    elif any(level.shows_gravity(1.0) for level in levels):
        check = ", and gravity agrees"
    else:
        check = ". If it is g, accelerations and displacements are 9.8 times those shown"
    yield f"No unit is stated for {listed((each.name for each in levels), limit=6)}: m/s2 is assumed{check}. {remedy}."


def _doubts(levels: Sequence[_Level], m_s2_per_unit: float) -> Iterator[str]:
    if not any(level.shows_gravity(m_s2_per_unit) for level in levels):
        for level in sorted(levels, key=lambda level: -level.offset)[:1]:
            if units := [unit for unit in _USUAL_UNITS if level.shows_gravity(m_s2_per(unit) or 0)]:
                yield (
                    f"The unit is probably wrong: {level.name} rests at {level.offset:.4g}, "
                    f"which is gravity in {listed(units, 'or')}. If so, give --units {units[0]}."
                )
                return
    for level in sorted(levels, key=lambda level: -level.peak)[:1]:
        if level.peak * m_s2_per_unit > _MAX_PEAK_M_S2:
            yield (
                f"The unit is probably wrong: {level.name} would reach {level.peak * m_s2_per_unit / G_M_S2:,.0f} g, "
                "far more than an earthquake gives a bridge. Check it, and give it with --units."
            )
