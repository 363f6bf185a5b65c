"""The earthquake under which a girder's sensors are rated, and what its frame would record in it."""

import math
import zlib
from dataclasses import dataclass
from typing import Final

import numpy as np

from spanwatch.arrays import Array, Complex
from spanwatch.models.girder.frame import GirderFrame, Order
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.pipeline.girder.windows import FitBand, FrameRecord
from spanwatch.site.girder import Girder
from spanwatch.units import G_M_S2

_LENGTH = 8192  # frames, which leaves the deck time to come to rest
_HIGHEST_HZ = 25.0
_PEAK_FACTOR = 3.0  # PGA over the RMS of the strong shaking


@dataclass(frozen=True, slots=True, kw_only=True)
class ReferenceShaking:
    """A moderate earthquake on firm soil, recorded by good MEMS sensors on a bridge that the model describes well."""

    pga_m_s2: float = 0.05 * G_M_S2
    noise_m_s2_per_root_hz: float = 25e-6 * G_M_S2
    unexplained: float = 0.01  # the share of the response that the model lacks, as on three-dimensional frames

    ambient_s: float = 10.0
    strong_s: float = 8.0
    decay_s: float = 4.5  # in which the coda falls by a factor of e
    soil_hz: float = 2.5  # with the damping, the Kanai-Tajimi spectrum of firm soil
    soil_damping_ratio: float = 0.6
    wave_speed_m_s: float = 2500.0  # at which the waves sweep along the bridge
    scatter_s: float = 0.015  # of the arrival at each support, from the soil under it
    scatter_step_hz: float = 2.0  # between frequencies that scatter independently


REFERENCE: Final = ReferenceShaking()
_FREQUENCIES_HZ = np.fft.rfftfreq(_LENGTH, 1 / GRID_RATE_HZ)


def reference_record(girder: Girder, frame: GirderFrame, *, is_uniform: bool) -> FrameRecord:
    """Each channel's randomness goes by its name, so that two layouts of sensors meet the same earthquake."""
    inside = (_FREQUENCIES_HZ > 0) & (_FREQUENCIES_HZ < _HIGHEST_HZ)
    s, count = 1j * math.tau * _FREQUENCIES_HZ[inside, None], frame.coordinate_count
    dynamic = np.tensordot(s ** np.arange(len(Order)), frame.assembled(), axes=1)
    transfer = np.zeros((len(inside), len(frame.outputs), len(frame.inputs)), dtype=np.complex128)
    transfer[inside] = -frame.sensing @ np.linalg.solve(dynamic[:, :, :count], dynamic[:, :, count:])
    places_m = {support.base: support.at_m for support in girder.supports}
    turns = np.column_stack([_turn(str(one), places_m[one.node_id], is_uniform=is_uniform) for one in frame.inputs])

    def ground(name: str) -> Complex:
        by_axis: dict[str, Complex] = {axis: _earthquake(f"{name} {axis}") for axis in girder.axes}
        return np.asarray(turns * np.column_stack([by_axis[one.axis] for one in frame.inputs]))

    inputs = ground("ground")
    # What the model lacks is stood in for by a small share of the response to another earthquake.
    driving = np.stack([inputs + math.sqrt(REFERENCE.unexplained) * ground(str(one)) for one in frame.outputs], axis=1)
    values = np.fft.irfft(np.hstack([inputs, np.sum(transfer * driving, axis=2)]), axis=0)
    noise = np.column_stack([_random(f"noise {one}", _LENGTH) for one in frame.channels])
    values += REFERENCE.noise_m_s2_per_root_hz * math.sqrt(GRID_RATE_HZ / 2) * noise
    onset = round(REFERENCE.ambient_s * GRID_RATE_HZ)
    return FrameRecord(frame=frame, values_m_s2=values, onset=onset, band=FitBand.of(frame))


def _earthquake(name: str) -> Complex:
    ratio = _FREQUENCIES_HZ / REFERENCE.soil_hz
    damping = 2j * REFERENCE.soil_damping_ratio * ratio
    soil = (1 + damping) / (1 - ratio**2 + damping) * (_FREQUENCIES_HZ < _HIGHEST_HZ)
    steady = np.fft.irfft(np.fft.rfft(_random(name, _LENGTH)) * soil)
    times_s = np.arange(_LENGTH) / GRID_RATE_HZ - REFERENCE.ambient_s
    envelope = np.clip(times_s, 0, 1) * np.exp(-np.maximum(times_s - REFERENCE.strong_s, 0) / REFERENCE.decay_s)
    return np.fft.rfft(REFERENCE.pga_m_s2 / _PEAK_FACTOR * envelope * steady / steady.std())


def _turn(name: str, at_m: float, *, is_uniform: bool) -> Complex:
    """The phase by which one support's motion differs, at each frequency."""
    knots_hz = np.arange(0, GRID_RATE_HZ, REFERENCE.scatter_step_hz)
    scatter_s = np.interp(_FREQUENCIES_HZ, knots_hz, REFERENCE.scatter_s * _random(f"soil {name}", len(knots_hz)))
    delay_s = 0.0 if is_uniform else at_m / REFERENCE.wave_speed_m_s + scatter_s
    return np.asarray(np.exp(-1j * math.tau * _FREQUENCIES_HZ * delay_s))


def _random(name: str, count: int) -> Array:
    return np.random.default_rng(zlib.crc32(name.encode())).standard_normal(count)
