"""How hard the ground shook."""

from collections.abc import Collection, Sequence
from datetime import UTC, datetime
from typing import Final

import numpy as np

from spanwatch.arrays import Array
from spanwatch.pipeline.frames import GRID_RATE_HZ, Frames
from spanwatch.results.event import Intensity
from spanwatch.results.traces import GroundTraces, Series
from spanwatch.signals.displacement import integrate_motion
from spanwatch.signals.intensity import arias_m_s, cav_m_s, husid, significant_span_s, standardised_cav_m_s
from spanwatch.signals.scales import jma_class, jma_intensity, mmi_from_pga, mmi_from_pgv, round_jma
from spanwatch.signals.spectra import response_spectrum
from spanwatch.signals.spikes import remove_spikes
from spanwatch.site.components import Channel
from spanwatch.site.schema import Site
from spanwatch.units import AXES, Axis

PERIODS_S: Final = np.geomspace(0.05, 10.0, 64)

_HIGHEST_CORNER_HZ = 0.5
_FEWEST_SAMPLES_FOR_PGV = 4 * GRID_RATE_HZ
_MOST_LOST_FOR_PGV = 0.1  # of the significant duration


def running_intensity(site: Site, frames: Frames) -> Intensity:
    """Peak acceleration, Arias intensity and significant duration: cheap enough to repeat while an event is open."""
    recorded = _recorded(site, frames, untrusted=(), axes=("x", "y"))
    bounds_m_s = {channel: arias_m_s(_without_offset(values), GRID_RATE_HZ) for channel, values in recorded.items()}
    motions: dict[Channel, Array] = {}
    strongest_m_s = -1.0
    # Removing spikes is the costly step. It takes energy away, so a channel that is weaker with them need not have it.
    for channel in sorted(recorded, key=bounds_m_s.__getitem__, reverse=True):
        if bounds_m_s[channel] <= strongest_m_s:
            break
        motions[channel] = _cleaned(recorded[channel])
        strongest_m_s = max(strongest_m_s, arias_m_s(motions[channel], GRID_RATE_HZ))
    strongest = _strongest_horizontal(motions)
    return Intensity() if strongest is None else _basic_measures(strongest, motions[strongest], frames.start_s)


def measure_shaking(
    site: Site, frames: Frames, *, untrusted: Collection[str] = ()
) -> tuple[Intensity, GroundTraces | None]:
    """Every measure, from the ground nodes that are not named in `untrusted`."""
    motions = {channel: _cleaned(values) for channel, values in _recorded(site, frames, untrusted).items()}
    channel = _strongest_horizontal(motions)
    if channel is None:
        return Intensity(), None
    strongest = motions[channel]
    pgv_m_s = _peak_velocity(frames.select([channel])[:, 0], strongest)
    same_node = np.array([motion for other, motion in motions.items() if other.node_id == channel.node_id])
    unrounded_jma = jma_intensity(same_node.T, GRID_RATE_HZ)
    jma = None if unrounded_jma is None else round_jma(unrounded_jma)
    mmi = mmi_from_pga(float(np.abs(strongest).max())) if pgv_m_s is None else mmi_from_pgv(pgv_m_s)
    further = {
        "pgv_m_s": pgv_m_s,
        "cav_m_s": cav_m_s(strongest, GRID_RATE_HZ),
        "standardised_cav_m_s": standardised_cav_m_s(strongest, GRID_RATE_HZ),
        "jma": jma,
        "jma_class": None if jma is None else jma_class(jma),
        "mmi": round(mmi, 1),
    }
    traces = GroundTraces(
        husid=Series(start_s=frames.start_s, rate_hz=GRID_RATE_HZ, values=husid(strongest)),
        periods_s=PERIODS_S,
        spectra_m_s2={
            str(other): response_spectrum(motion, GRID_RATE_HZ, PERIODS_S) for other, motion in motions.items()
        },
    )
    return _basic_measures(channel, strongest, frames.start_s).model_copy(update=further), traces


def _recorded(
    site: Site, frames: Frames, untrusted: Collection[str], axes: Sequence[Axis] = AXES
) -> dict[Channel, Array]:
    """Each ground channel that has data."""
    channels = [Channel(node.id, axis) for node in site.ground_nodes if node.id not in untrusted for axis in axes]
    recorded = {channel: frames.select([channel])[:, 0] for channel in channels}
    return {channel: values for channel, values in recorded.items() if np.isfinite(values).any()}


def _cleaned(values: Array) -> Array:
    return _without_offset(remove_spikes(values)[0])


def _without_offset(values: Array) -> Array:
    """A gap counts as no motion."""
    present = np.isfinite(values)
    return np.where(present, values - values[present].mean(), 0.0)


def _strongest_horizontal(motions: dict[Channel, Array]) -> Channel | None:
    horizontal = (channel for channel in motions if channel.axis != "z")
    return max(horizontal, key=lambda channel: arias_m_s(motions[channel], GRID_RATE_HZ), default=None)


def _basic_measures(channel: Channel, motion_m_s2: Array, start_s: float) -> Intensity:
    first_s, last_s = significant_span_s(motion_m_s2, GRID_RATE_HZ)
    return Intensity(
        channel=str(channel),
        pga_m_s2=float(np.abs(motion_m_s2).max()),
        arias_m_s=arias_m_s(motion_m_s2, GRID_RATE_HZ),
        d5_95_s=round(last_s - first_s, 2),
        significant_start=datetime.fromtimestamp(start_s + first_s, UTC),
        significant_end=datetime.fromtimestamp(start_s + last_s, UTC),
    )


def _peak_velocity(recorded_m_s2: Array, motion_m_s2: Array) -> float | None:
    """None if so much is missing that the peak may well be."""
    present = np.isfinite(recorded_m_s2)
    first, last = (round(time_s * GRID_RATE_HZ) for time_s in significant_span_s(motion_m_s2, GRID_RATE_HZ))
    if present.sum() < _FEWEST_SAMPLES_FOR_PGV or present[first : last + 1].mean() < 1 - _MOST_LOST_FOR_PGV:
        return None
    motion = integrate_motion(recorded_m_s2, GRID_RATE_HZ, highest_corner_hz=_HIGHEST_CORNER_HZ)
    return float(np.nanmax(np.abs(motion.velocity_m_s)))
