"""Every tuned number in the measurement of a girder, with its reason."""

from dataclasses import dataclass
from typing import Final


@dataclass(frozen=True, slots=True, kw_only=True)
class BandCriteria:
    """Which frequencies are fitted. `f1` is the lowest mode, as the event shows it."""

    lowest: float = 0.4  # times f1. Below, the deck only rides on its supports
    highest: float = 4.0  # times f1, which takes in the modes that tell one support from the next
    highest_hz: tuple[float, float] = (3.0, 6.5)  # its limits. Above, vertical and local modes that the model lacks
    above_main_modes: float = 2.0  # but it always reaches this far above the modes that carry most of the mass
    main_mass_share: float = 0.7
    ceiling_hz: float = 20.0
    periods_per_window: float = 9.0  # enough lines in the band for the end states to cost little
    window_s: tuple[float, float] = (4.0, 12.0)


@dataclass(frozen=True, slots=True, kw_only=True)
class GirderWindowCriteria:
    """Which time windows show what remains, and what was there at the opening."""

    strong_energy_share: float = 0.95  # of the response. As in the significant duration, the coda follows
    least_response: float = 20.0  # times its power at rest. Fainter windows hold more traffic than earthquake
    least_ground: float = 10.0  # likewise. A noisy input would share the load equally among the supports
    most_windows: int = 8  # the latest ones. More add time and no accuracy
    most_earlier_windows: int = 8  # in the strong shaking, for the track
    fewest_windows: int = 3  # with fewer in the coda, earlier ones that agree are added
    slight_m_s2: float = 0.5  # the ground's peak in the band, as by default for alerts
    opening_amplitude: float = 0.35  # of the response's peak. A part that breaks does so nearer the peak
    elastic_share: float = 0.6  # of the acceleration at which all isolators would yield together
    shortest_opening_s: float = 2.0
    still_strong: float = 0.25  # of the ground's greatest power, as for the other models

    # A window's stiffness differs from that of the later ones if it passes both.
    step_z: float = 4.0
    step_log: float = 0.08
    faint_amplitude: float = 0.05  # of the strongest window
    track_log_error: float = 0.5  # the prior of one window's stiffness, about what remains


@dataclass(frozen=True, slots=True, kw_only=True)
class GirderErrorModel:
    """A parameter's variance gains floor^2 + gain^2 (1 - R^2) for what the model lacks, as a logarithm."""

    floor: float = 0.007  # how repeated events scatter on frames that fit all but exactly
    gain: float = 0.1
    # The floor of a built-in pier is (this / its share of a mode's strain energy)^2. Beside stiff abutments it holds
    # so little that the fit trades its loss for other values.
    least_energy_share: float = 0.05
    most_believed_ratio: float = 1.5  # to the site file: 30% off, in both stiffness and mass
    tilt_floor: float = 0.03  # of a pier under bearings whose head turns, as it then trades errors with them
    soil_floor: float = 0.04  # backfill is never twice the same
    other_floor: float = 0.01  # of the deck's stiffness and the masses, which take up whatever else differs
    other_gain: float = 0.2
    opening: float = 0.06  # more, for one window of P waves, which strain a bridge as no coda does
    split: float = 0.6  # of each spring in a group whose sum alone is measured
    wide_log_error: float = 1.0  # stands in for the site file's guess, so that the covariance exists
    absolute: float = 0.15  # of a stiffness against the site file's. The model's bias cancels only in a change
    post_yield_floor: float = 0.15  # Kd shows only in a few long swings, whose slow drift is lost


@dataclass(frozen=True, slots=True, kw_only=True)
class GirderFitCriteria:
    """When a fit, or a sensor in it, is not believed."""

    most_unexplained: float = 0.6  # real bridges leave up to 0.3
    faint: float = 1000.0  # times the power at rest; below, a rough fit is put down to weak shaking
    stray_unexplained: float = 0.5  # of one node's response
    stray_against_others: float = 5.0
    slow_band: tuple[float, float] = (0.08, 0.35)  # times f1. There every node moves with the ground
    yielded_frequency: float = 0.35  # of f1, at which a deck swings on isolators that have yielded
    slow_gain: tuple[float, float] = (0.3, 3.5)  # real bridges give up to 1.9, and one that softens more
    slow_agreement: float = 0.8  # the correlation that most nodes must reach for that test to hold
    longest_lag_s: float = 0.06  # the fit finds a shorter one. To this comes the waves' passage along the bridge
    slowest_wave_m_s: float = 800.0
    most_lost: float = 0.2  # of a node's samples in the coda, beyond what most nodes lost
    usual_ratios: tuple[float, float] = (0.02, 50.0)  # beyond, the sensors show some other structure


@dataclass(frozen=True, slots=True, kw_only=True)
class LoopCriteria:
    """How the supports' displacements and forces are found through the strong shaking."""

    lowest: float = 0.05  # times f1: the corner of the high-pass. Isolators that yield drift slowly as they swing
    highest: float = 1.2  # times the top of the fitted band
    linear_looseness: float = 0.2  # of a part's force from the linear one, against that of isolators
    near_yield: float = 0.7  # of the site file's yield displacement, which is 30% off
    fitted_band: tuple[float, float] = (0.2, 2.0)  # times f1. After yield a deck swings at about a third of f1
    least_ductility: float = 3.0  # peak over yield displacement, for the post-yield branch to show


BAND: Final = BandCriteria()
WINDOWS: Final = GirderWindowCriteria()
ERRORS: Final = GirderErrorModel()
LOOPS: Final = LoopCriteria()
FITS: Final = GirderFitCriteria()
