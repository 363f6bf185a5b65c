"""Every tuned number behind a condition from ambient vibration. README.md states the rules that use them.

An error or a size is that of a logarithm of stiffness, or of a squared frequency, unless its name says otherwise.
"""

from dataclasses import dataclass
from typing import Final

HOUR_S: Final = 3600.0
DAY_S: Final = 24 * HOUR_S


@dataclass(frozen=True, slots=True, kw_only=True)
class ClimateCriteria:
    """What is assumed of temperature before a site has shown its own law, and of what temperature does not explain."""

    edges_c: tuple[float, ...] = (-70, -20, -10, -5, -2, 0, 2, 5, 10, 20, 30, 80)  # the law is straight between these
    mild_c: float = 5.0  # from here down, a thermometer that reads a little warm may already be in frost
    frost_free_c: float = 20.0  # even on a thermometer that its node heats
    reference_c: float = 15.0
    # For each degree. Peeters and De Roeck found about -0.002 in the warm, and ten times that in frost.
    warm_slope: tuple[float, float] = (-0.003, 0.004)  # mean and deviation
    frost_slope: tuple[float, float] = (-0.015, 0.015)
    own_slope_share: float = 0.6  # by which each straight piece may differ from its neighbours
    lags_s: tuple[float, float] = (6 * HOUR_S, 3 * DAY_S)  # of concrete, and of the ground, behind a thermometer
    warm_lag_errors: tuple[float, float] = (0.003, 0.0005)  # for each degree. Only frost reaches deep into the ground
    # Frost sets in where the ground is at zero, whatever a thermometer then reads, and it levels off.
    ground_edges_c: tuple[float, ...] = (-70, -5, -2, 0, 2, 5)
    first_frost_error: float = 0.1  # a first reading can be 5 degrees from the ground's, which is so much in frost
    thawed_c: float = 15.0  # from 0 °C to this first reading, frozen ground becomes ever less likely

    wander: float = 0.015  # what traffic, sun and moisture do, until the site has shown it
    least_wander: float = 0.007
    frost_wander_share: float = 0.3  # of the stiffening: ice depends on water, and on how long it has been cold
    least_frost_wander_share: float = 0.15
    fast_share: float = 0.15  # of that variance: ice comes and goes over days. Of the rest, half is fast
    wander_lasts_s: tuple[float, float] = (4 * HOUR_S, 4 * DAY_S)
    wander_memory_s: float = 14 * DAY_S
    least_noise: float = 0.003  # from one window to the next, beyond the stated error of a frequency
    noise_memory: float = 100.0  # windows
    drift_in_a_day: float = 0.003  # a lasting change may creep so fast, so the law need not bend to take it in
    surprise_z: float = 3.5  # such a window teaches the law nothing
    step_windows: int = 6  # so many in a row are a step

    plausible_c: tuple[float, float] = (-60.0, 75.0)
    thermometer_lapses_s: float = 2 * HOUR_S
    thermometer_stuck_s: float = 3 * DAY_S  # no bridge keeps one temperature so long
    thermometer_noise_c: float = 0.5  # a stuck one may still flicker so much
    fastest_c_per_hour: float = 12.0  # beyond two degrees at once. A cloudburst on a hot deck comes near it


@dataclass(frozen=True, slots=True, kw_only=True)
class SeasonCriteria:
    """With no thermometer: how much of what all modes do together is put down to the season."""

    least_step: float = 0.04  # in all modes at once, it is no weather
    fastest_per_hour: float = 0.025  # in a thaw
    widest_fall: float = 0.2  # between records that are days apart
    widest: float = 0.4  # from the hardest frost to midsummer
    widest_after_s: float = 14 * DAY_S
    follows_within_s: float = 0.5 * HOUR_S  # so that one wild window moves it little
    own_share: float = 0.5  # by which each mode's answer to the season may differ from the others'
    wander_share: float = 0.12
    daily: float = 0.03  # how far it may move unseen, within a day and within a year
    yearly: float = 0.08
    known_after_s: float = 380 * DAY_S  # then it may fall no further than it has, but for this margin
    known_margin: float = 0.04


@dataclass(frozen=True, slots=True, kw_only=True)
class PairingCriteria:
    """How measured modes are paired with a model's, and how far the two may differ. A cost is a chi-squared."""

    frequency_slack: float = 0.03
    shape_slack: float = 0.1  # of 1 - MAC
    strong_cost: float = 14.0  # of leaving a mode unpaired
    weak_cost: float = 6.0
    strong_share: float = 0.2  # of the largest displacement in the window
    change_cost: float = 7.0  # for each part that is taken to have changed
    tried_changes: tuple[float, ...] = (-2.4, -1.9, -1.5, -1.2, -0.95, -0.7, -0.5, -0.35, -0.2, -0.1, 0.2, 0.5, 1.0)
    missing_cost: float = 4.0  # of a mode of the model that nearly always shows, and does not
    shift_error: float = 0.1  # the model's, as a share of the shift that it predicts
    shape_error: float = 0.02  # of an entry, for a sensor's gain and the weather
    coupling_error: float = 0.015  # by which close modes mix: shapes turn by this over the gap between them
    between_modes: float = 0.6  # the correlation of what the weather does to each
    common_frost_share: float = 0.4  # of their stiffening, by which frost may move all modes together
    # Higher modes lie closer together, and a model of the whole bridge knows less of them.
    high_mode_error: float = 0.015  # for each multiple of the lowest frequency, beyond this many
    low_mode_multiples: float = 1.5
    highest_mode_error: float = 0.05
    confusable_gap: float = 0.15  # a mode that the model lacks, so near and of like shape, may be taken for its own
    unmeasured_error: float = 0.2  # of a mode that only the model has

    # In updating the site file's model to the baseline's modes.
    guess_slacks: tuple[float, ...] = (0.3, 0.15, 0.06)
    guess_shape_slack: float = 0.2
    model_error: float = 0.02
    model_shape_error: float = 0.04
    fitting_frequency_factor: float = 1.25  # stiffness and mass are each good to perhaps 30%


@dataclass(frozen=True, slots=True, kw_only=True)
class RecognitionCriteria:
    """When a measured mode is not the structure's, or not the one that its baseline has."""

    ground_share: float = 0.8  # of the structure's motion, at a support. A footing in soft soil has up to half
    deaf_share: float = 0.1  # of its usual motion. Noise alone puts a few hundredths into a shape
    least_mac: float = 0.7  # a shape that is less alike has turned by over 30 degrees
    gross_fall: float = 0.5  # of a stiffness, from which it may be a collapse. No thaw does that
    lively_share: float = 0.5  # of a mode's usual amplitude, or of the largest entry of its shape


@dataclass(frozen=True, slots=True, kw_only=True)
class AmbientCriteria:
    """When a baseline stands, and when windows raise or end a call to inspect."""

    baseline_s: float = 1650.0  # half an hour, less what aligning the first window costs
    least_baseline_s: float = 450.0  # for a loss with no earthquake. In less, a real bridge shows only some modes
    whole_window_share: float = 0.75  # counts in full, since knocks and tremors are cut out of any
    most_modes: int = 24
    new_modes_windows: int = 500  # a mode first seen later could be that of a damaged structure
    regular_share: float = 0.3  # of windows, in which a mode must show to be relied on
    proving_windows: int = 10  # a new mode counts as missed in so many, so that one sighting makes no regular one
    rare_share: float = 0.08  # below this it is forgotten
    rare_after_windows: int = 20

    alarm_z: float = 3.0  # a site has 50,000 windows a year, so 95% confidence would cry wolf
    alarm_probability: float = 0.99  # or that a part is among those that changed, where only the size is in doubt
    likely_probability: float = 0.75
    amiss_z: float = 1.0  # too little to raise a doubt, and enough to keep one
    certain_z: float = 2.5
    decisive_z: float = 4.0  # one window is then enough to end a call
    confirming_windows: int = 2
    provisional_windows: int = 3  # against a baseline that may still lack a mode
    few_stiffnesses: int = (
        4  # as a span has. With more, close modes mix, and each stiffness is one more chance of a false alarm
    )
    shared_windows: int = 3  # with more, and no earthquake
    likely_windows: int = 4  # the same, for a loss whose size is rough
    hint_weight: int = 2  # in windows with no hint of a loss. So one stray hint costs only its own window
    most_hints: int = 6  # so that a doubt ends within an hour of the last
    certain_windows: int = 12  # of a fall within the threshold
    unrecognised_windows: int = 6
    recovery_s: float = 7 * DAY_S  # nothing is learned so long after an earthquake that changed the modes
    keeps_s: float = DAY_S  # `unchanged` outlasts a quiet night, and no more
    keeps_windows: int = 5  # or so many in which other modes show, and its own do not
    rough_keeps_s: float = HOUR_S  # or windows that read it too roughly
    alike_log: float = 0.1  # a window confirms another that read within this, and its own interval
    size_error: float = 0.06  # of a change that a model has shared out among parts
    spill: float = 0.05  # of the largest change, to each other part

    # A structure is softer in the coda of an earthquake than under traffic.
    amplitude_allowance: float = 0.05
    amplitude_error: float = 0.07
    fitted_mode_error: float = 0.03  # of a mode of the model that an earthquake was fitted with
    fitted_shape_error: float = 0.04
    season_keeps_s: float = 12 * HOUR_S


CLIMATE: Final = ClimateCriteria()
SEASON: Final = SeasonCriteria()
PAIRING: Final = PairingCriteria()
RECOGNITION: Final = RecognitionCriteria()
AMBIENT: Final = AmbientCriteria()
