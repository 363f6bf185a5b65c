"""A one-mass component whose site file gives no frequency finds it in each event."""

import pytest
from pydantic import ValidationError

from spanwatch.batch.review import review_site
from spanwatch.errors import InputError
from spanwatch_sim.happenings import Damage
from spanwatch_sim.recording import simulate
from tests.support.estimation import CHAIN, PIER, site_of

UNKNOWN = {key: value for key, value in PIER.items() if key != "frequency_hz"}


def undescribed(bridge, component=PIER, **options):
    """Simulated as it is, and assessed with a site file that gives no frequency."""
    shaken = bridge(component, **options)
    shaken.site = site_of(UNKNOWN)
    return shaken


def loss(share, at_s):
    return [Damage(part="pier", at_s=at_s, share=share)]


@pytest.mark.parametrize("frequency_hz", [0.3, 0.8, 4.5, 12])
def test_the_frequency_is_found(bridge, frequency_hz):
    pier = undescribed(bridge, PIER | {"frequency_hz": frequency_hz}, pga_m_s2=0.3).assess().parts["pier"]
    assert pier.frequency_hz.after == pytest.approx(frequency_hz, rel=0.01)
    assert pier.design_frequency_hz == pytest.approx(frequency_hz, rel=0.1)
    assert pier.cause == "no_baseline"


@pytest.mark.parametrize(("share", "at_s"), [(0.3, 0), (0.3, 21), (0.8, 21)])
def test_a_loss_is_seen_between_two_events_or_within_one(bridge, share, at_s):
    first = undescribed(bridge, pga_m_s2=0.3)
    first.assess()
    pier = undescribed(bridge, damage=loss(share, at_s), seed=1).assess([first]).parts["pier"]
    assert pier.verdict == "loss"
    assert pier.stiffness_ratio.after / pier.stiffness_ratio.baseline == pytest.approx(1 - share, rel=0.03)


def test_a_first_event_shows_its_own_fall(bridge):
    pier = undescribed(bridge, damage=loss(0.3, 21)).assess().parts["pier"]
    assert pier.cause == "possible_loss"
    assert "site file" not in pier.reason


def test_of_two_modes_the_first_is_taken(bridge):
    shaken = bridge(CHAIN, pga_m_s2=0.3)
    first_hz, _ = review_site(shaken.site).components[0].natural_frequencies_hz
    shaken.site = site_of(UNKNOWN)
    assert shaken.assess().parts["pier"].design_frequency_hz == pytest.approx(first_hz, rel=0.05)


def test_a_second_mode_gives_no_stiffness_where_the_first_is_out_of_range(bridge):
    lower = {"id": "lower", "mass_kg": 2000, "stiffness_n_per_m": 1e3}
    upper = {"id": "upper", "mass_kg": 1000, "stiffness_n_per_m": 1e5, "node": "top"}
    pier = undescribed(bridge, CHAIN | {"levels": [lower, upper]}, noise_m_s2=1e-4).assess().parts["pier"]
    assert (pier.verdict, pier.stiffness_ratio.after) == ("unknown", None)


def test_a_top_that_moves_with_its_base_is_named(bridge):
    shaken = undescribed(bridge)
    shaken.nodes["top"][:] = shaken.nodes["base"]
    pier = shaken.assess().parts["pier"]
    assert pier.cause == "no_fit"
    assert "top showed no resonance above base" in pier.reason


def test_running_estimates_start_from_the_baseline_and_wait_for_one(bridge):
    shaken = undescribed(bridge, PIER | {"frequency_hz": 9})
    nominal_hz, shown = shaken.site.parts[0].design_frequency_hz, []
    for baselines in ({"pier": (9 / nominal_hz) ** 2}, {}):
        assessor = shaken.assessor(baselines=baselines)
        assessor.feed(shaken.frames().cut(0, 2500))
        shown.append(assessor.snapshot().parts["pier"])
    assert (shown[0].stiffness_ratio.baseline, shown[0].frequency_hz.after) == (1, pytest.approx(9, rel=0.03))
    assert shown[1].stiffness_ratio.after is None


@pytest.mark.parametrize(
    ("components", "remedy"),
    [
        ([UNKNOWN | {"measured": True}], "or remove measured"),
        ([UNKNOWN | {"stiffness_n_per_m": 1e6}], "Give mass_kg with it"),
        ([UNKNOWN, PIER | {"id": "bearing", "base": "top", "top": "far"}], "moves together with bearing"),
    ],
)
def test_what_needs_a_stiffness_is_refused(components, remedy):
    with pytest.raises(ValidationError, match=remedy):
        site_of(*components)


def test_check_gives_no_frequency_and_the_simulator_refuses():
    site = site_of(UNKNOWN | {"mass_kg": 1e5})
    assert review_site(site).components[0].natural_frequencies_hz == []
    with pytest.raises(InputError, match="Give it a frequency_hz"):
        simulate(site, [])
