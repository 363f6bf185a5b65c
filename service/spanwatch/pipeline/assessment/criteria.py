"""Every tuned number behind a stiffness and its error. README.md states the rules that use them.

tests/assessment/test_criteria.py relaxes most of them in turn, and shows what goes wrong.
"""

from dataclasses import dataclass
from typing import Final

from spanwatch.pipeline.frames import GRID_RATE_HZ


@dataclass(frozen=True, slots=True, kw_only=True)
class FilterCriteria:
    """In which band the filter works, and when it learns."""

    lead_s: float = 2.0  # before the trigger, which comes up to this long after the first waves
    min_ambient_s: float = 3.0  # of record before that; in less, the noise cannot be measured
    min_ambient_response: float = 2.0  # times the sensors' noise power, which a few seconds may overstate by less
    band_factor: float = 2.0  # either side of the modes. Beyond it a real bridge has modes that the model lacks
    highest_hz: float = 40.0  # resampling distorts what is above
    band_shift: float = 1.7  # a stiffness off by this factor puts the resonance too near the edge of the band
    min_excitation: float = 8.0  # times the ambient power. On less, the filter drifts towards zero stiffness
    max_gap_share: float = 0.05  # of the latest period. A gap leaves the band-pass and the states wrong for a while
    stiffness_range: tuple[float, float] = (0.02, 8.0)  # times the site file's. A track that ends beyond has diverged
    settling_s: float = 0.5  # of excitation, before the track has left its starting value
    max_live_rise: float = 1.5  # times the baseline. A real bridge's first waves can throw the filter there


@dataclass(frozen=True, slots=True, kw_only=True)
class WindowCriteria:
    """Which time windows are tried. A `_share` is of the energy that the response has in the whole event."""

    min_length_s: float = 4.0  # a shorter window is mostly the free vibration that its start leaves
    min_bins: int = 14  # in the band: a pier's fit has ten unknowns, and needs some freedom beside them
    growth: float = 1.5  # from one late window to the next, so that a few fits span a long coda
    late_share: float = 0.75  # late windows begin after this, since damage comes with the strong shaking
    opening_shares: tuple[float, ...] = (0.0005, 0.002, 0.01, 0.04, 0.15)  # bounds of the opening windows
    # Of the response's peak amplitude. Up to the last, it holds 1% of the peak's strain energy, too little to do harm.
    weak_amplitudes: tuple[float, ...] = (0.025, 0.05, 0.1)
    track_length_s: float = 10.0  # a real bridge's track wanders for seconds, and a median must outlast that
    clear_power: float = 50.0  # times the ambient power. The filter wanders in weaker signal, which a fit can use


@dataclass(frozen=True, slots=True, kw_only=True)
class FitCriteria:
    """When an output-error fit is preferred to the filter's track. An `_error` is of a log-stiffness."""

    max_misfit: float = 0.01  # share of the response that neither the fit nor the noise accounts for
    min_r_squared: float = 0.97  # verifies the model. Below this, fits to real bridges found false minima
    strict_r_squared: float = 0.995  # for the slow first waves, which any model explains, and parts that trade errors
    target_error: float = 0.004  # once this is reached, a longer window would only be less late
    max_error: float = 0.025  # beyond this the fit is too far from linear for its error to be believed
    agreement_sigmas: float = 3.0  # a longer window that differs by more holds another stiffness
    min_clock_offset_s: float = 0.001  # a smaller one does not move the filter, and is not worth reporting
    clock_offset_sigmas: float = 4.0  # so that noise does not pass for an offset on any of many nodes
    min_anisotropy: float = 1.04  # between a deck's two directions; the filter's error covers a smaller one


@dataclass(frozen=True, slots=True, kw_only=True)
class ErrorCriteria:
    """The error model. Each `_error` is a standard deviation of a log-stiffness."""

    one_part_error: float = 0.03  # what a real pier's readings scatter by, beyond the track's own wandering
    several_parts_error: float = 0.015  # less, since the misfit is then added by itself
    misfit_error: float = 0.07  # for a residual as large as the response. That of a real pier then gives its 3%
    memory_s: float = 3.0  # after this, the track's error is a fresh one
    imprecise_fit_factor: float = 3.0  # on the error of a fit that is too far from linear, where it must serve
    opening_error: float = 0.06  # a rough model reads the first waves and the coda this differently
    max_opening_error: float = 0.15  # a rougher opening could not show a loss of 30%


@dataclass(frozen=True, slots=True, kw_only=True)
class CodaCriteria:
    """When the coda holds a resonance other than the one that the filter followed."""

    damping_ratio: float = 0.07  # broad enough to span the step between two stiffnesses that are tried
    highest_hz: float = 25.0  # earthquakes hold little above it
    min_cost_ratio: float = 1.8  # of the filter's answer to the best, which noise alone does not reach
    max_lost_share: float = 0.1  # of a window's samples. Gaps smear a resonance


@dataclass(frozen=True, slots=True, kw_only=True)
class ResonanceCriteria:
    """Which peak of the transmissibility is the first mode of a mass whose site file gives no frequency."""

    range_hz: tuple[float, float] = (0.2, 15.0)  # from an isolated span to a squat pier
    envelope_s: float = 4.0  # over which the record is levelled, so that the coda counts as much as the strong shaking
    band_octaves: float = 0.125  # about the width of a resonance with 5% of damping
    min_bins: int = 3  # in half a band. A ratio of fewer peaks by chance
    floor_share: float = 0.01  # of the base's highest spectral density. Below it lie noise and leakage
    peak_octaves: float = 0.5  # a lower peak this near a higher one is a ripple on its flank
    min_peak_share: float = 0.25  # of the highest. A smaller peak is chance, in a band where the ground was weak
    min_amplification: float = 1.8  # which a mass with 30% of damping still has


@dataclass(frozen=True, slots=True, kw_only=True)
class FigureCriteria:
    """When the figures beside `after` are given."""

    lasting_s: float = 3.0  # a low stiffness must last this long to be the minimum: the filter's memory
    great_fall: float = 0.55  # of a stiffness, left. The filter then blames the part's neighbours for a while
    min_timed_fall: float = 0.1  # a smaller one is lost in the filter's own wandering
    min_loop_r_squared: float = 0.9  # a hysteretic model that explains less has found another loop
    max_loop_error: float = 2.0  # of a loop parameter's logarithm; beyond it the shaking did not show the parameter
    large_swing: float = 0.4  # of the largest. Drift spoils the secant of a smaller half cycle
    integration_corner: float = 0.25  # of the lowest mode: the high-pass removes drift and spares the resonance
    max_energy_unseen: float = 0.02  # in gaps; with more, the work done on a part is not given


FILTER: Final = FilterCriteria()
WINDOWS: Final = WindowCriteria()
FITS: Final = FitCriteria()
ERRORS: Final = ErrorCriteria()
CODA: Final = CodaCriteria()
RESONANCE: Final = ResonanceCriteria()
FIGURES: Final = FigureCriteria()


def to_frames(seconds: float) -> int:
    return round(seconds * GRID_RATE_HZ)
