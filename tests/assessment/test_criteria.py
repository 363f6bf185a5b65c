"""Each row is a scenario that is read rightly with the criteria as they are, and wrongly with one of them relaxed.

A seed is one on which the relaxed criterion does harm. The rows show that a rule is needed, not that its value is best.
"""

from contextlib import contextmanager
from math import inf

import pytest

from spanwatch.pipeline.assessment.criteria import CODA, ERRORS, FIGURES, FILTER, FITS, WINDOWS
from spanwatch.pipeline.assessment.sensor_criteria import CHANNELS, MOUNTING, STRUCTURE
from spanwatch.refinement.criteria import LINEAR_FIT
from tests.assessment import scenarios, sensor_scenarios

RELAXATIONS = [
    (FILTER, "lead_s", 0, scenarios.rough_pier_has_an_honest_opening, 0),
    (FILTER, "band_factor", 1.1, scenarios.noisy_pier_is_read_precisely, 0),
    (FILTER, "band_shift", inf, scenarios.pier_far_from_its_guess_is_read_precisely, 0),
    (FILTER, "min_excitation", 0, scenarios.noise_alone_is_not_a_measurement, 0),
    (FILTER, "max_gap_share", 2, scenarios.gaps_are_not_read_as_stiffness, 1),
    (FILTER, "stiffness_range", (0.5, 2.0), scenarios.collapse_is_found_in_the_coda, 0),
    (FILTER, "max_live_rise", inf, scenarios.running_estimate_far_above_the_baseline_is_withheld, 0),
    (FILTER, "min_ambient_s", 0.1, scenarios.record_without_ambient_vibration_is_read, 0),
    (FILTER, "min_ambient_response", inf, scenarios.traffic_in_the_coda_is_not_read_as_free_vibration, 10),
    (FILTER, "settling_s", 0, scenarios.starting_value_is_not_shown_as_an_estimate, 0),
    (WINDOWS, "min_length_s", 0, scenarios.collapse_is_found_in_the_coda, 0),
    (WINDOWS, "growth", 100, scenarios.small_loss_in_the_coda_is_not_averaged_away, 0),
    (WINDOWS, "late_share", 0, scenarios.noisy_chain_is_read_after_a_small_late_loss, 1),
    (WINDOWS, "opening_shares", (0.01, 0.04, 0.15, 0.5), scenarios.loss_with_the_first_strong_waves_shows_as_a_fall, 5),
    (WINDOWS, "clear_power", 1, scenarios.pier_that_no_fit_describes_keeps_a_wide_interval, 2),
    (WINDOWS, "min_bins", 0, scenarios.slow_pier_is_read_precisely, 4),
    (FITS, "max_misfit", 1, scenarios.rough_deck_is_read_within_its_error, 0),
    (FITS, "max_error", inf, scenarios.collapse_is_found_in_the_coda, 2),
    (FITS, "agreement_sigmas", inf, scenarios.loss_with_the_first_strong_waves_shows_as_a_fall, 0),
    (FITS, "min_r_squared", 0, scenarios.pier_that_no_fit_describes_keeps_a_wide_interval, 1),
    (FITS, "target_error", 0, scenarios.recovering_pier_is_read_at_the_end, 3),
    (FITS, "min_anisotropy", inf, scenarios.anisotropic_bearings_are_read_as_their_mean, 0),
    (ERRORS, "several_parts_error", 0, scenarios.rough_chain_reads_alike_in_two_earthquakes, 2),
    (ERRORS, "misfit_error", 0, scenarios.rough_chain_reads_alike_in_two_earthquakes, 2),
    (ERRORS, "memory_s", 0, scenarios.rough_chain_reads_alike_in_two_earthquakes, 2),
    (ERRORS, "opening_error", 0, scenarios.rough_pier_has_an_honest_opening, 0),
    (ERRORS, "max_opening_error", inf, scenarios.rough_pier_has_an_honest_opening, 2),
    (CODA, "min_cost_ratio", inf, scenarios.collapse_is_found_in_the_coda, 0),
    (FIGURES, "lasting_s", 0.1, scenarios.minimum_is_what_lasted, 0),
    (FIGURES, "min_timed_fall", 0.001, scenarios.only_a_clear_fall_is_timed, 0),
    (FIGURES, "max_loop_error", inf, scenarios.weak_shaking_gives_no_loop, 0),
    (FIGURES, "large_swing", 0, scenarios.yielding_gives_its_loop_and_secant, 0),
    (FIGURES, "max_energy_unseen", 1, scenarios.long_gap_withholds_the_energy, 0),
    (FIGURES, "great_fall", 0, scenarios.neighbour_of_a_failed_part_shows_no_softening, 1),
    (LINEAR_FIT, "log_stiffness_prior", 0.002, scenarios.noisy_pier_is_read_precisely, 0),
    (LINEAR_FIT, "log_damping_prior", 0.01, scenarios.damped_pier_is_read_precisely, 0),
    (LINEAR_FIT, "noise_margin", 0, scenarios.noisy_deck_is_read_precisely, 0),
    (LINEAR_FIT, "misfit_share", 0, scenarios.misplaced_deck_is_read_within_its_error, 0),
    (LINEAR_FIT, "delay_prior_s", 1e-05, scenarios.clock_offset_is_reported_only_where_there_is_one, 0),
    (CHANNELS, "max_lost_share", 1, sensor_scenarios.FAULTY_NODES["silent_for_22_s"], 0),
    (CHANNELS, "max_spikes_per_s", inf, sensor_scenarios.FAULTY_NODES["spiking"], 0),
    (CHANNELS, "stuck_s", 100, sensor_scenarios.FAULTY_NODES["stuck"], 0),
    (CHANNELS, "stuck_in_shaking_s", 100, sensor_scenarios.FAULTY_NODES["dead"], 0),
    (CHANNELS, "min_range_steps", 0, sensor_scenarios.coarse_sensor_is_not_faulty, 1),
    (CHANNELS, "loose_noise_rise", inf, sensor_scenarios.FAULTY_NODES["loose"], 0),
    (CHANNELS, "loose_tail_s", 60, sensor_scenarios.FAULTY_NODES["loose"], 0),
    (CHANNELS, "hiss_share", inf, sensor_scenarios.sliding_ground_node_is_named, 0),
    (CHANNELS, "max_bridged_samples", 1000, scenarios.long_gap_withholds_the_energy, 0),
    (CHANNELS, "shaking_share", 1, sensor_scenarios.FAULTY_NODES["dead"], 0),
    (CHANNELS, "near_extreme_share", 0, sensor_scenarios.resampled_clipping_is_named, 0),
    (CHANNELS, "flat_tops", 1000, sensor_scenarios.resampled_clipping_is_named, 0),
    (CHANNELS, "flat_top_samples", 1000, sensor_scenarios.resampled_clipping_is_named, 0),
    (MOUNTING, "slow_band", (0.8, 1.2), sensor_scenarios.FAULTY_NODES["flipped"], 0),
    (MOUNTING, "max_disagreement", 2, sensor_scenarios.FAULTY_NODES["flipped"], 0),
    (MOUNTING, "min_lag_radians", inf, sensor_scenarios.clock_far_off_is_corrected, 0),
    (MOUNTING, "max_rate_error", 0.01, sensor_scenarios.wrong_rate_is_named, 0),
    (STRUCTURE, "min_slow_correlation", -1, sensor_scenarios.WRONG_CHANNELS["base_perpendicular"], 0),
    (STRUCTURE, "still_strong_share", 1, sensor_scenarios.record_cut_in_strong_shaking_gives_no_after, 0),
    (STRUCTURE, "min_resonance_share", -inf, sensor_scenarios.WRONG_CHANNELS["top_on_an_embankment"], 1),
    (STRUCTURE, "smoothing_octaves", 3, sensor_scenarios.WRONG_CHANNELS["top_on_an_embankment"], 1),
]


@contextmanager
def relaxed(criteria, name, value):
    usual = getattr(criteria, name)
    object.__setattr__(criteria, name, value)  # every module holds the same frozen instance
    try:
        yield
    finally:
        object.__setattr__(criteria, name, usual)


@pytest.mark.parametrize(
    ("criteria", "name", "value", "scenario", "seed"),
    RELAXATIONS,
    ids=[f"{type(criteria).__name__}.{name}" for criteria, name, *_ in RELAXATIONS],
)
def test_a_scenario_goes_wrong_without_the_criterion(bridge, caplog, criteria, name, value, scenario, seed):
    scenario(bridge, seed)
    with relaxed(criteria, name, value), pytest.raises(AssertionError):
        scenario(bridge, seed)
    assert not caplog.records, "the relaxed value broke the computation, which shows nothing"


def test_noise_is_not_reported_as_a_clock_offset(bridge):
    """Either limit is enough on simulated nodes, so they are relaxed together."""
    scenarios.clock_offset_is_reported_only_where_there_is_one(bridge, 0)
    with relaxed(FITS, "min_clock_offset_s", 0), relaxed(FITS, "clock_offset_sigmas", 0), pytest.raises(AssertionError):
        scenarios.clock_offset_is_reported_only_where_there_is_one(bridge, 0)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "scenario",
    [
        scenarios.rough_pier_is_read_within_its_error,
        scenarios.traffic_is_not_a_resonance,
        scenarios.pier_is_not_faulted_for_a_gain_or_a_delay,
    ],
)
def test_what_is_not_stiffness_is_not_read_as_stiffness(bridge, scenario, seed):
    scenario(bridge, seed)
