"""Automatic operational modal analysis, with no settings.

spectrum > hum taken out > subspace identification in bands > stable poles clustered > each confirmed and measured
"""

from dataclasses import dataclass

import numpy as np

from spanwatch.arrays import Array, Floats, Mask
from spanwatch.modal.clustering import Candidate, cluster, join_bands
from spanwatch.modal.confirmation import ConfirmedMode, confirm
from spanwatch.modal.criteria import CRITERIA
from spanwatch.modal.hum import HumLine, remove_hum
from spanwatch.modal.shapes import rms_m_s2, shape_error
from spanwatch.modal.spectrum import RecordSpectrum, transform
from spanwatch.modal.subspace import find_poles
from spanwatch.results.modes import MeasuredMode


@dataclass(frozen=True, slots=True, kw_only=True)
class StabilisationDiagram:
    """The poles of one band, by model order."""

    frequencies_hz: Array
    orders: Array
    stable: Mask


@dataclass(frozen=True, slots=True, kw_only=True)
class Identification:
    """The modes of a record, and how they were arrived at."""

    modes: tuple[MeasuredMode, ...] = ()  # lowest first
    hum: tuple[HumLine, ...] = ()
    used_channels: tuple[int, ...] = ()  # the others are constant or mostly missing, and are 0 in every shape
    searched_hz: tuple[float, float] = (0.0, 0.0)
    diagrams: tuple[StabilisationDiagram, ...] = ()


def identify_modes(values_m_s2: Floats, rate_hz: float, *, highest_hz: float | None = None) -> tuple[MeasuredMode, ...]:
    """The modes in (time, channel) accelerations, lowest first. Gaps are NaN. The input is not changed."""
    return identify(values_m_s2, rate_hz, highest_hz=highest_hz).modes


def identify(values_m_s2: Floats, rate_hz: float, *, highest_hz: float | None = None) -> Identification:
    """As `identify_modes`, with the hum that was rejected and the stabilisation diagram."""
    if values_m_s2.ndim != 2 or not rate_hz > 0:
        raise ValueError(f"Expected (time, channel) at a positive rate, not {values_m_s2.shape} at {rate_hz} Hz.")
    highest_hz = min(highest_hz or CRITERIA.highest_hz, CRITERIA.highest_share_of_rate * rate_hz)
    spectrum = transform(values_m_s2, rate_hz, 1.3 * highest_hz)
    if spectrum is None:
        return Identification()
    lowest_hz = max(CRITERIA.lowest_hz, CRITERIA.min_cycles * spectrum.step_hz / spectrum.present.max())
    hum = remove_hum(spectrum, lowest_hz, highest_hz)

    candidates: list[Candidate] = []
    diagrams: list[StabilisationDiagram] = []
    top_hz = highest_hz
    while top_hz > lowest_hz * 1.1:
        # The last band is raised, if need be, to have samples enough for its lags.
        poles = find_poles(spectrum, max(top_hz, min(highest_hz, 3 * CRITERIA.min_cycles * spectrum.step_hz)))
        found, stable = cluster(poles)
        candidates = join_bands(candidates, found, top_hz) if diagrams else found
        orders = poles.orders.astype(np.float64)
        diagrams.append(StabilisationDiagram(frequencies_hz=np.abs(poles.values), orders=orders, stable=stable))
        top_hz /= CRITERIA.band_ratio

    modes = confirm(spectrum, [candidate for candidate in candidates if candidate.frequency_hz > lowest_hz], hum)
    return Identification(
        modes=tuple(
            _measured(mode, spectrum, values_m_s2.shape[1]) for mode in modes if mode.fit.frequency_hz <= highest_hz
        ),
        hum=hum,
        used_channels=tuple(spectrum.channels.tolist()),
        searched_hz=(lowest_hz, highest_hz),
        diagrams=tuple(diagrams),
    )


def _measured(mode: ConfirmedMode, spectrum: RecordSpectrum, channels: int) -> MeasuredMode:
    shape = np.zeros(channels)
    shape[spectrum.channels] = mode.resonance.shape
    return MeasuredMode(
        frequency_hz=mode.fit.frequency_hz,
        frequency_error_hz=mode.fit.frequency_error_hz,
        damping_ratio=mode.fit.damping_ratio,
        damping_error=mode.fit.damping_error,
        rms_m_s2=rms_m_s2(mode),
        shape=tuple(shape.tolist()),
        shape_error=shape_error(mode, spectrum.present),
    )
