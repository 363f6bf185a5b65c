import numpy as np
import pytest

from benchmarks import calibration
from spanwatch.pipeline.assessment import assessor
from spanwatch_sim.happenings import AsBuilt, Background, Damage
from tests.support.estimation import BOUC_WEN, CHAIN, DECK, PIER

TOWER = CHAIN | {
    "levels": [
        {"id": "lower", "mass_kg": 2000, "stiffness_n_per_m": 8e5, "node": "far", "height_m": 4},
        {"id": "middle", "mass_kg": 2000, "stiffness_n_per_m": 7e5},
        {"id": "upper", "mass_kg": 1000, "stiffness_n_per_m": 3e5, "node": "top"},
    ]
}
HEAVY = {"mass_kg": 1e5}


@pytest.mark.parametrize(("component", "part"), [(PIER, "pier"), (DECK, "east"), (TOWER, "middle")], ids=str)
def test_it_finds_which_part_lost_how_much_and_when(bridge, component, part):
    shaken = bridge(component, damage=[Damage(part=part, at_s=21, share=0.3)])
    event = shaken.assess()
    assert {name for name, result in event.parts.items() if result.verdict != "unchanged"} == {part}
    assert event.parts[part].verdict == "loss"
    assert event.parts[part].stiffness_ratio.after == pytest.approx(0.7, rel=0.015)
    assert event.parts[part].loss_time.timestamp() - shaken.recording.start_s == pytest.approx(21.5, abs=1.5)


@pytest.mark.parametrize("component", [PIER | HEAVY, DECK, TOWER, BOUC_WEN | HEAVY], ids=lambda one: one["model"])
def test_displacement_and_work_are_the_simulators(bridge, component):
    shaken = bridge(component)
    for name, result in shaken.assess().parts.items():
        truth = shaken.recording.truth[name]
        assert result.peak_displacement_m == pytest.approx(np.linalg.norm(truth.displacement_m, axis=0).max(), rel=0.1)
        assert result.dissipated_energy_j == pytest.approx(truth.dissipated_energy_j[-1], rel=0.05)


def test_a_degrading_pier_gives_its_secant_stiffness_and_its_energy(bridge):
    shaken = bridge(PIER | HEAVY | {"model": "degrading"}, pga_m_s2=5)
    pier, truth = shaken.assess().parts["pier"], shaken.recording.truth["pier"]
    assert pier.verdict == "loss"
    assert pier.stiffness_ratio.after == pytest.approx(truth.stiffness_ratio[-1], rel=0.1)
    assert pier.dissipated_energy_j == pytest.approx(truth.dissipated_energy_j[-1], rel=0.05)
    assert "yield_displacement_m" in pier.parameters


def test_yielding_is_recovered_and_its_loop_is_found(bridge):
    pier = bridge(BOUC_WEN, pga_m_s2=8).assess().parts["pier"]
    assert pier.verdict == "recovered"
    assert pier.stiffness_ratio.during == pytest.approx(1, rel=0.01)
    assert pier.parameters == pytest.approx(BOUC_WEN["hysteresis"], rel=0.05)


def test_softening_that_comes_back_is_recovered(bridge):
    softening = Damage(part="pier", at_s=18, share=0.35, over_s=1, hold_s=5, recovery_s=3)
    assert bridge(PIER, damage=[softening]).assess().verdict == "recovered"


def test_traffic_and_wind_do_not_change_the_verdict(bridge):
    pier = bridge(PIER, background=Background()).assess().parts["pier"]
    assert pier.verdict == "unchanged"
    assert pier.stiffness_ratio.after == pytest.approx(1, abs=0.02)


def test_a_wrong_mass_is_a_wrong_baseline_and_no_damage(bridge):
    unmeasured, heavier = PIER | {"measured": False}, AsBuilt(stiffness={"pier": 1 / 1.2})
    first = bridge(unmeasured, pga_m_s2=0.3, as_built=heavier)
    first.assess()
    assert bridge(unmeasured, as_built=heavier, seed=1).assess([first]).verdict == "unchanged"


def test_a_first_event_that_damages_initialises_no_baseline_and_nor_does_its_aftershock(bridge):
    unmeasured = PIER | {"measured": False}
    first = bridge(unmeasured, damage=[Damage(part="pier", at_s=21, share=0.3)])
    assert "fell by 30%" in first.assess().parts["pier"].reason
    aftershock = bridge(unmeasured, as_built=AsBuilt(stiffness={"pier": 0.7})).assess([first])
    assert aftershock.parts["pier"].cause == "possible_loss"
    assert not aftershock.parts["pier"].seeds_baseline


def test_noise_alone_measures_nothing(bridge):
    pier = bridge(PIER, pga_m_s2=1e-3, noise_m_s2=0.02).assess().parts["pier"]
    assert (pier.verdict, pier.cause, pier.stiffness_ratio.after) == ("unknown", "weak_shaking", None)


def test_a_record_that_ends_in_strong_shaking_says_nothing_of_what_remains(bridge):
    pier = bridge(PIER).assess(until_s=23).parts["pier"]
    assert (pier.verdict, pier.stiffness_ratio.after) == ("unknown", None)
    assert pier.stiffness_ratio.during == pytest.approx(1, rel=0.01)


def test_parts_that_the_sensors_confuse_are_not_guessed(bridge):
    bearings = [group | {"support": "base", "stiffness_n_per_m": 5e6} for group in DECK["bearings"]]
    event = bridge(DECK | {"sensors": {"top": [0, 0]}, "bearings": bearings}).assess()
    assert {(part.cause, part.stiffness_ratio.after) for part in event.parts.values()} == {("unobservable", None)}


def test_a_displacement_limit_and_drift_are_reported(bridge):
    pier = bridge(PIER | {"displacement_limit_m": 0.005, "height_m": 8}).assess().parts["pier"]
    assert pier.displacement_limit_exceeded
    assert pier.peak_drift_ratio == pytest.approx(pier.peak_displacement_m / 8)


def test_one_component_that_breaks_down_does_not_stop_another(bridge, monkeypatch):
    preprocess = assessor.preprocess

    def failing(prior, *rest):
        if prior.component.id == "other":
            raise FloatingPointError
        return preprocess(prior, *rest)

    monkeypatch.setattr(assessor, "preprocess", failing)
    event = bridge(PIER, PIER | {"id": "other", "top": "far"}).assess()
    assert [part.verdict for part in event.parts.values()] == ["unchanged", "unknown"]


@pytest.mark.parametrize("step", ["find_mounting_fault", "measure_shaking"])
def test_a_step_that_breaks_down_does_not_lose_the_event(bridge, monkeypatch, step):
    monkeypatch.setattr(assessor, step, lambda *_, **__: 1 / 0)
    assert bridge(PIER, damage=[Damage(part="pier", at_s=21, share=0.3)]).assess().verdict == "loss"


def test_a_record_that_ends_as_the_shaking_begins_is_not_put_down_to_weak_shaking(bridge):
    assert bridge(PIER).assess(until_s=16).parts["pier"].cause == "still_shaking"


def test_a_running_estimate_far_above_the_baseline_is_withheld(bridge):
    shaken = bridge(PIER, as_built=AsBuilt(stiffness={"pier": 2.5}))
    running = shaken.assessor()
    running.feed(shaken.frames().cut(0, 2200))
    assert running.snapshot().parts["pier"].stiffness_ratio.after is None


def test_the_running_estimate_follows_a_loss_while_the_shaking_goes_on(bridge):
    shaken = bridge(PIER, damage=[Damage(part="pier", at_s=21, share=0.3)])
    running, frames = shaken.assessor(), shaken.frames()
    seen = [running.snapshot().parts["pier"].stiffness_ratio.after]
    for start, stop in ((0, 2090), (2090, 2400)):
        running.feed(frames.cut(start, stop))
        seen.append(running.snapshot().parts["pier"].stiffness_ratio.after)
    assert seen == [None, pytest.approx(1, abs=0.03), pytest.approx(0.7, abs=0.05)]


def test_intervals_hold_and_verdicts_are_right_over_varied_earthquakes():
    found = calibration.summarise(calibration.run_all(range(60)))
    assert 0.87 <= found.coverage <= 0.995  # 90 to 99%, with the scatter of 120 parts
    assert found.half_width_at_5_percent < 0.02
    assert found.serious_losses >= 10
    assert (found.misses, found.false_losses) == (0, 0)


@pytest.mark.parametrize("seed", [243, 276], ids=["in the opening", "in the coda"])
def test_noise_in_a_weak_first_event_does_not_keep_it_from_initialising_the_baseline(seed):
    assert "unknown" not in {outcome.result.verdict for outcome in calibration.run(seed)}


@pytest.mark.parametrize("seed", range(4))
def test_a_loss_that_moves_the_resonance_out_of_the_band_is_still_a_loss(bridge, seed):
    collapse = [Damage(part="pier", at_s=24, share=0.9)]
    pier = bridge(PIER | {"frequency_hz": 6}, damage=collapse, noise_share=0.1, seed=seed).assess().parts["pier"]
    assert pier.verdict == "loss"
    assert pier.stiffness_ratio.after == pytest.approx(0.1, rel=0.15)
