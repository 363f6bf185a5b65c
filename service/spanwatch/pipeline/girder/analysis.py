"""Reads each independent direction of a girder with the sensors that can be trusted, or says why it cannot."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spanwatch.models.girder.assembly import girder_frame
from spanwatch.models.girder.frame import GirderFrame
from spanwatch.pipeline.frames import Frames
from spanwatch.pipeline.girder.criteria import FITS, WINDOWS
from spanwatch.pipeline.girder.motion import GirderMotion
from spanwatch.pipeline.girder.reading import FrameReading, find_band, read_frame
from spanwatch.pipeline.girder.sensors import find_misplaced, find_silent, find_stray, usable
from spanwatch.pipeline.girder.windows import FrameRecord
from spanwatch.results.measurement import UnknownReason
from spanwatch.signals.gaps import incomplete
from spanwatch.site.girder import Girder
from spanwatch.text import listed

_MOST_ROUNDS = 4  # of leaving out sensors and reading again
_LEAST_OFFSET_S = 0.015  # a real bridge's wave passage and damping pass for less


@dataclass(frozen=True, kw_only=True, eq=False)
class DirectionAnalysis:
    """One independent frame in one event. It may have a reading that shows the shaking, though not what remains."""

    frame: GirderFrame
    reading: FrameReading | None = None
    unknown: UnknownReason | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class GirderAnalysis:
    """A girder in one event."""

    girder: Girder
    start_s: float
    directions: list[DirectionAnalysis]
    faults: dict[str, str]  # by node

    @property
    def readings(self) -> list[FrameReading]:
        """Those that show what remains."""
        return [one.reading for one in self.directions if one.reading and not one.unknown]

    @cached_property
    def blind_parts(self) -> dict[str, UnknownReason]:
        """Those on a faulty ground node. Another node's motion stood in, and their stiffness took the error."""
        blind = [support for support in self.girder.supports if support.base in self.faults]
        return {one.id: _sensor_reason({one.base: self.faults[one.base]}) for one in blind}

    @cached_property
    def clock_offsets_s(self) -> dict[str, float]:
        """Those that every direction shows. The fit has allowed for them."""
        delays_s = [reading.after.delays_s for reading in self.readings]
        found = {
            node_id: min((one.get(node_id, 0.0) for one in delays_s), key=abs, default=0.0)
            for node_id in self.girder.node_ids
        }
        return {node_id: s for node_id, s in found.items() if abs(s) > _LEAST_OFFSET_S and node_id not in self.faults}

    @cached_property
    def motion(self) -> GirderMotion:
        return GirderMotion(self.girder, [one.reading for one in self.directions if one.reading])


def analyse_girder(
    girder: Girder, frames: Frames, onset: int, known_faults: Mapping[str, str], *, is_truncated: bool
) -> GirderAnalysis:
    faults, whole = dict(known_faults), list(girder_frame(girder).independent_frames())
    for _ in range(_MOST_ROUNDS):
        found: dict[str, str] = {}
        directions = [_analyse(girder, frame, frames, onset, faults, found) for frame in whole]
        if found.keys() <= faults.keys():
            break
        faults = found | faults
    directions = [
        replace(one, unknown=_why_not_over(one.reading, is_truncated)) if one.reading else one for one in directions
    ]
    return GirderAnalysis(girder=girder, start_s=frames.start_s, directions=directions, faults=faults)


def _analyse(
    girder: Girder, frame: GirderFrame, frames: Frames, onset: int, faults: dict[str, str], found: dict[str, str]
) -> DirectionAnalysis:
    """Any node that it finds faulty goes into `found`."""
    if not frame.outputs:
        unknown = UnknownReason(cause="unobservable", reason="no sensor measures its motion in that direction")
        return DirectionAnalysis(frame=frame, unknown=unknown)
    seen = usable(girder, frame, frames, faults)
    if seen is None:
        own = {channel.node_id: faults[channel.node_id] for channel in frame.channels if channel.node_id in faults}
        return DirectionAnalysis(frame=frame, unknown=_sensor_reason(own))
    yield_n = sum(support.loop.yield_force_n for support in girder.supports if support.loop)
    record = find_band(*seen, onset, yield_n / girder.deck_mass_kg or math.inf)
    doubted = find_silent(record) or find_misplaced(record)
    if fresh := {node_id: fault for node_id, fault in doubted.items() if node_id not in faults}:
        found |= fresh
        return DirectionAnalysis(frame=frame, unknown=_sensor_reason(fresh))
    if not record.coda:
        return DirectionAnalysis(frame=frame, unknown=_why_no_window(record))
    reading = read_frame(record)
    if stray := find_stray(reading.after):
        found |= stray
        return DirectionAnalysis(frame=frame, unknown=_sensor_reason(stray))
    if no_fit := _why_no_fit(reading):
        return DirectionAnalysis(frame=frame, unknown=no_fit)
    return DirectionAnalysis(frame=frame, reading=reading)


def is_faint(reading: FrameReading) -> bool:
    return not any(reading.record.is_above_rest(start, FITS.faint) for start in reading.starts)


def _sensor_reason(faults: Mapping[str, str]) -> UnknownReason:
    return UnknownReason(cause="sensor", reason="; ".join(f"node {one} {fault}" for one, fault in faults.items()))


def _gappy_nodes(record: FrameRecord, start: int) -> str:
    lost = np.asarray(np.isnan(record.values_m_s2[start:]).any(axis=0))
    return listed(
        dict.fromkeys(channel.node_id for channel, is_lost in zip(record.frame.channels, lost, strict=True) if is_lost)
    )


def _why_no_window(record: FrameRecord) -> UnknownReason:
    if incomplete(record.values_m_s2[record.onset :]).any():
        return UnknownReason(
            cause="sensor", reason=f"too many samples of {_gappy_nodes(record, record.onset)} were lost"
        )
    return UnknownReason(cause="still_shaking", reason="the record ended too soon after the trigger")


def _why_no_fit(reading: FrameReading) -> UnknownReason | None:
    record, fit = reading.record, reading.after
    if not record.is_above_rest(reading.starts[0], WINDOWS.least_response):
        return UnknownReason(cause="weak_shaking", reason="the response hardly rose above the traffic and the noise")
    if fit.unexplained > FITS.most_unexplained and is_faint(reading):
        return UnknownReason(cause="weak_shaking", reason="the response was more traffic and noise than earthquake")
    ratios, (low, high) = fit.ratios[fit.frame.part_stiffnesses], FITS.usual_ratios
    has_resonance = record.band.low_hz < fit.frame.modes(fit.ratios)[0][0] < record.band.high_hz
    if fit.unexplained > FITS.most_unexplained or not has_resonance or not low < np.median(ratios) < high:
        reason = (
            "the sensors showed no such bridge as the site file describes. Check their channels, axes and positions, "
            "and that masses are in kg and stiffnesses in N/m"
        )
        return UnknownReason(cause="no_fit", reason=reason)
    return None


def _why_not_over(reading: FrameReading, is_truncated: bool) -> UnknownReason | None:
    record = reading.record
    stop = reading.starts[-1] + record.band.length
    # A slight earthquake can fall below the trigger while its ground motion is still near its own peak.
    is_over = not is_truncated and stop + record.band.length > len(record.values_m_s2)
    if (is_over or not record.is_ground_strong_after(stop)) and reading.starts[-1] > record.response_power.argmax():
        return None
    gappy = _gappy_nodes(record, stop)
    what = f"the samples of {gappy}" if gappy else "the record"
    return UnknownReason(cause="still_shaking", reason=f"{what} ended in strong shaking, so what remains is not known")
