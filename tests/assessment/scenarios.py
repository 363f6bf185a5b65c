"""Earthquakes with a known right answer. Each takes the `bridge` fixture and a seed, and asserts that answer."""

import math

import numpy as np
import pytest

from spanwatch_sim.happenings import TRAFFIC, AsBuilt, Background, Damage
from tests.assessment.rough import chain_with_wrong_masses, deck_with_wrong_geometry, with_unseen_support
from tests.support.estimation import BOUC_WEN, CHAIN, DECK, PIER


def measured(shaken, **options):
    shaken.assess(**options)
    return shaken.measurement.parts


def assert_covers(estimate, truth, *, largest_error):
    """To three standard deviations, since one earthquake cannot test a 95% interval."""
    assert estimate is not None
    assert estimate.log_error < largest_error
    assert abs(math.log(estimate.ratio / truth)) < 3 * estimate.log_error


def assert_read_rightly(shaken, *, largest_error):
    for part_id, part in measured(shaken).items():
        assert_covers(part.after, shaken.recording.truth[part_id].stiffness_ratio[-1], largest_error=largest_error)


def loss(part, share=0.3, at_s=21):
    return [Damage(part=part, at_s=at_s, share=share)]


# Structures that are as the site file describes them.


def noisy_pier_is_read_precisely(bridge, seed):
    assert_read_rightly(bridge(PIER, noise_share=0.05, damage=loss("pier"), seed=seed), largest_error=0.005)


def slow_pier_is_read_precisely(bridge, seed):
    shaken = bridge(PIER | {"frequency_hz": 0.5}, noise_share=0.05, damage=loss("pier"), seed=seed)
    assert_read_rightly(shaken, largest_error=0.01)


def noisy_deck_is_read_precisely(bridge, seed):
    assert_read_rightly(bridge(DECK, noise_share=0.1, damage=loss("east"), seed=seed), largest_error=0.01)


def noisy_chain_is_read_after_a_small_late_loss(bridge, seed):
    assert_read_rightly(bridge(CHAIN, noise_share=0.1, damage=loss("upper", 0.06, 26), seed=seed), largest_error=0.02)


def small_loss_in_the_coda_is_not_averaged_away(bridge, seed):
    assert_read_rightly(bridge(PIER, noise_share=0.1, damage=loss("pier", 0.05, 28), seed=seed), largest_error=0.02)


def recovering_pier_is_read_at_the_end(bridge, seed):
    softening = [Damage(part="pier", at_s=19, share=0.02, recovery_s=20)]
    pier = measured(bridge(PIER, noise_m_s2=3e-3, damage=softening, seed=seed))["pier"]
    assert pier.after.ratio == pytest.approx(1, abs=0.004)
    assert (pier.after_stretch.end - pier.after_stretch.start).total_seconds() < 12


def pier_far_from_its_guess_is_read_precisely(bridge, seed):
    shaken = bridge(PIER, noise_share=0.03, as_built=AsBuilt(stiffness={"pier": 1 / 3}), damage=loss("pier"), seed=seed)
    assert_read_rightly(shaken, largest_error=0.003)


def collapse_is_found_in_the_coda(bridge, seed):
    shaken = bridge(PIER | {"frequency_hz": 6}, damage=loss("pier", 0.9, 24), noise_share=0.1, seed=seed)
    pier = measured(shaken)["pier"]
    assert pier.read_by in ("coda_fit", "coda_filter")
    assert_covers(pier.after, 0.1, largest_error=0.1)


def traffic_is_not_a_resonance(bridge, seed):
    shaken = bridge(PIER, pga_m_s2=0.1, noise_m_s2=5e-5, background=Background(vehicles_per_minute=30), seed=seed)
    pier = measured(shaken)["pier"]
    assert pier.read_by in ("fit", "filter")
    assert_covers(pier.after, 1, largest_error=0.1)


def traffic_in_the_coda_is_not_read_as_free_vibration(bridge, seed):
    assert_read_rightly(bridge(PIER, pga_m_s2=1, noise_m_s2=5e-5, background=TRAFFIC, seed=seed), largest_error=0.005)


def gaps_are_not_read_as_stiffness(bridge, seed):
    shaken, dice = bridge(PIER, seed=seed), np.random.default_rng(seed)
    top = shaken.nodes["top"]
    top[:, np.repeat(dice.random(top.shape[1]) < 0.2, 25)[: top.shape[1]]] = np.nan
    pier = measured(shaken)["pier"]
    assert pier.read_by in ("fit", "filter")
    assert_covers(pier.after, 1, largest_error=0.05)
    assert pier.minimum > 0.9
    assert pier.dissipated_energy_j is None


def long_gap_withholds_the_energy(bridge, seed):
    shaken = bridge(PIER | {"mass_kg": 1e5}, seed=seed)
    shaken.nodes["top"][:, 2000:2300] = np.nan
    pier = measured(shaken)["pier"]
    assert pier.dissipated_energy_j is None
    assert pier.minimum > 0.95


def noise_alone_is_not_a_measurement(bridge, seed):
    pier = measured(bridge(PIER, pga_m_s2=1e-3, noise_m_s2=0.02, seed=seed))["pier"]
    assert pier.unknown
    assert pier.unknown.cause == "weak_shaking"


def record_without_ambient_vibration_is_read(bridge, seed):
    shaken = bridge(PIER, noise_share=0.02, seed=seed)
    for node in shaken.nodes.values():
        node[:, :1300] = np.nan
    assert_read_rightly(shaken, largest_error=0.01)


def clock_offset_is_reported_only_where_there_is_one(bridge, seed):
    for noise_share in (0, 0.1):
        nodes = bridge(DECK, skew_s={"top": 0.02}, noise_share=noise_share, seed=seed).assess().nodes
        assert {node_id: node.skew_s for node_id, node in nodes.items() if node.skew_s} == {
            "top": pytest.approx(0.02, abs=0.002)
        }


def pier_is_not_faulted_for_a_gain_or_a_delay(bridge, seed):
    shaken = bridge(PIER, skew_s={"top": 0.03}, seed=seed)
    shaken.nodes["top"][:] *= 1.3
    assert_read_rightly(shaken, largest_error=0.005)
    assert shaken.measurement.parts["pier"].read_by == "fit"


def damped_pier_is_read_precisely(bridge, seed):
    shaken = bridge(PIER, as_built=AsBuilt(damping_ratio={"pier": 0.3}), noise_share=0.02, seed=seed)
    assert_read_rightly(shaken, largest_error=0.01)


def loss_with_the_first_strong_waves_shows_as_a_fall(bridge, seed):
    pier = measured(bridge(PIER, damage=loss("pier", at_s=18), seed=seed))["pier"]
    assert_covers(pier.before, 1, largest_error=0.05)


def neighbour_of_a_failed_part_shows_no_softening(bridge, seed):
    upper = measured(bridge(CHAIN, pga_m_s2=3, damage=loss("lower", 0.85), seed=seed))["upper"]
    assert upper.minimum == pytest.approx(1, abs=0.05)


def minimum_is_what_lasted(bridge, seed):
    pier = measured(with_unseen_support(bridge, PIER, 0.5, seed=seed))["pier"]
    assert pier.minimum > 0.9


def only_a_clear_fall_is_timed(bridge, seed):
    pier = measured(bridge(PIER, damage=loss("pier", 0.03), seed=seed))["pier"]
    assert pier.loss_time is None


def yielding_gives_its_loop_and_secant(bridge, seed):
    shaken = bridge(BOUC_WEN, pga_m_s2=8, noise_share=0.02, seed=seed)
    pier, truth = measured(shaken)["pier"], shaken.recording.truth["pier"]
    assert pier.parameters == pytest.approx(BOUC_WEN["hysteresis"], rel=0.1)
    assert pier.peak_displacement_m == pytest.approx(np.abs(truth.displacement_m).max(), rel=0.15)
    assert 0.4 < pier.minimum < 0.85


def weak_shaking_gives_no_loop(bridge, seed):
    assert set(measured(bridge(BOUC_WEN, pga_m_s2=0.05, seed=seed))["pier"].parameters) == {"gamma"}


def starting_value_is_not_shown_as_an_estimate(bridge, seed):
    shaken = bridge(PIER, pga_m_s2=1e-3, noise_m_s2=0.02, seed=seed)
    running = shaken.assessor()
    running.feed(shaken.frames().cut(0, 2200))
    assert running.snapshot().parts["pier"].stiffness_ratio.after is None


def running_estimate_far_above_the_baseline_is_withheld(bridge, seed):
    shaken = bridge(PIER, as_built=AsBuilt(stiffness={"pier": 2.5}), seed=seed)
    running, frames = shaken.assessor(), shaken.frames()
    running.feed(frames.cut(0, 2200))
    assert running.snapshot().parts["pier"].stiffness_ratio.after is None


# Structures that the site file describes only roughly.


def rough_pier_is_read_within_its_error(bridge, seed):
    assert_read_rightly(with_unseen_support(bridge, PIER, 0.8, seed=seed), largest_error=0.06)


def rough_deck_is_read_within_its_error(bridge, seed):
    shaken = with_unseen_support(bridge, DECK, 0.5, seed=seed, damage=loss("east"), noise_m_s2=5e-3)
    assert_read_rightly(shaken, largest_error=0.08)


def misplaced_deck_is_read_within_its_error(bridge, seed):
    shaken = deck_with_wrong_geometry(bridge, damage=loss("east"), pga_m_s2=0.6, noise_m_s2=5e-3, seed=seed)
    assert_read_rightly(shaken, largest_error=0.1)


def rough_chain_reads_alike_in_two_earthquakes(bridge, seed):
    first, second = (
        measured(chain_with_wrong_masses(bridge, 0.15, pga_m_s2=pga, seed=seed + int(pga))) for pga in (0.3, 3)
    )
    for part_id in first:
        one, other = first[part_id].after, second[part_id].after
        assert abs(math.log(one.ratio / other.ratio)) < 2 * math.hypot(one.log_error, other.log_error)


def rough_pier_has_an_honest_opening(bridge, seed):
    pier = measured(with_unseen_support(bridge, PIER, 0.5, seed=seed, damage=loss("pier", at_s=19)))["pier"]
    assert_covers(pier.before, 1, largest_error=0.15)


def pier_that_no_fit_describes_keeps_a_wide_interval(bridge, seed):
    pier = measured(with_unseen_support(bridge, PIER, 1.5, seed=seed))["pier"]
    assert pier.read_by == "filter"
    assert_covers(pier.after, 1, largest_error=0.1)


def anisotropic_bearings_are_read_as_their_mean(bridge, seed):
    shaken, stiffer = (
        bridge(DECK, as_built=AsBuilt(stiffness={"west": k, "east": k}), seed=seed) for k in (1 / 1.3, 1.3)
    )
    for node_id in DECK["sensors"]:
        shaken.nodes[node_id][0] = stiffer.nodes[node_id][0]
    for part in measured(shaken).values():
        assert_covers(part.after, 1, largest_error=0.02)
