"""What every method must do."""

from functools import cache
from typing import get_args

import numpy as np
import pytest
from pydantic import ValidationError

from spanwatch.estimators.base import Track
from spanwatch.estimators.registry import METHODS
from spanwatch.models import build_model
from spanwatch.site.tuning import Method, unsuitable
from spanwatch_sim.happenings import AsBuilt, Damage, Earthquake
from spanwatch_sim.recording import simulate
from tests.support.estimation import BOUC_WEN, CHAIN, DECK, DEGRADING, PIER, channels_of, estimator_for, site_of

TABLES = {table["model"]: table for table in (PIER, BOUC_WEN, DEGRADING, CHAIN, DECK)}
STRONG = slice(300, 1900)
every_method = pytest.mark.parametrize("method", METHODS)


@cache
def shaken(model, lost_share=0.0):
    """A structure whose first part is 20% stiffer than its site file says."""
    site = site_of(TABLES[model])
    part, component = site.parts[0].id, site.components[0]
    recording = simulate(
        site,
        [Earthquake(at_s=1, pga_m_s2=3, strong_s=14)],
        damage=[Damage(part=part, at_s=8, share=lost_share)] if lost_share else [],
        as_built=AsBuilt(stiffness={part: 1.2}, yield_m={part: 1} if model == "degrading" else {}),
        noise_share=0.02,
        duration_s=24,
    )
    return component, channels_of(recording, component.inputs), channels_of(recording, component.outputs)


def suited(*models):
    return [(method, model) for method in METHODS for model in models if not unsuitable(method, model)]


def excited(count=2400):
    return (np.arange(count) >= STRONG.start) & (np.arange(count) < STRONG.stop)


def assert_sound(track, count):
    assert len(track) == len(track.parameters) == len(track.states) == count
    assert all(np.isfinite(series).all() for series in (track.parameters, track.log_deviations, track.states))


def test_every_method_of_the_site_file_is_registered():
    assert set(get_args(Method)) == set(METHODS)


@pytest.mark.parametrize(("method", "model"), suited(*TABLES))
def test_it_finds_the_stiffness_of_every_model_that_suits_it(method, model):
    component, inputs, outputs = shaken(model)
    built, expected, found = build_model(component), [1.2] + [1] * (len(component.parts) - 1), []
    # Particles stray now and then, and rounding decides when, so one seed's result depends on the processor.
    for tuning in [{"seed": seed} for seed in range(3)] if method == "particle" else [{}]:
        track = estimator_for(component, method, **tuning).update(inputs, outputs, excited())
        assert track.states.shape[1] == built.state_count
        secant = built.secant_share(track.states, track.parameters)[:, None] if built.secant_share else 1
        found.append((secant * track.parameters)[1200:1700, : len(expected)].mean(axis=0))
    assert np.median(found, axis=0) == pytest.approx(expected, rel=0.04)


@every_method
def test_it_follows_a_sudden_loss(method):
    component, inputs, outputs = shaken("pier", lost_share=0.3)
    stiffness = estimator_for(component, method).update(inputs, outputs, excited()).parameters[:, 0]
    assert stiffness[600:750].mean() == pytest.approx(1.2, rel=0.03)
    assert stiffness[1600:1900].mean() == pytest.approx(0.84, rel=0.03)


@every_method
def test_it_holds_the_parameters_when_nothing_excites_them(method):
    component, inputs, outputs = shaken("pier")
    track = estimator_for(component, method).update(inputs, outputs, np.zeros(len(inputs), dtype=bool))
    assert not track.measured.any()
    np.testing.assert_allclose(track.parameters, np.broadcast_to(track.parameters[0], track.parameters.shape))


@every_method
@pytest.mark.parametrize("side", [0, 1])
def test_a_gap_is_not_measured_and_is_survived(method, side):
    component, *signals = shaken("pier")
    signals[side] = signals[side].copy()
    signals[side][700:850] = np.nan
    track = estimator_for(component, method).update(*signals, excited())
    assert_sound(track, 2400)
    assert not track.measured[700:850].any()
    assert track.parameters[1500:1800, 0].mean() == pytest.approx(1.2, rel=0.03)


@pytest.mark.parametrize(("method", "model"), suited("pier", "bouc-wen", "degrading"))
@pytest.mark.parametrize(("count", "size"), [(0, 1), (1, 1), (300, 0), (300, np.nan), (300, 1e6)])
def test_its_track_is_finite_whatever_it_is_given(method, model, count, size):
    inputs, outputs = size * np.random.default_rng(0).normal(size=(2, count, 1))
    assert_sound(estimator_for(shaken(model)[0], method).update(inputs, outputs, np.ones(count, dtype=bool)), count)


@pytest.mark.parametrize("method", [name for name, method in METHODS.items() if method.live])
def test_a_live_method_does_not_mind_how_the_samples_are_cut(method):
    component, inputs, outputs = shaken("pier")
    whole, estimator = (
        estimator_for(component, method).update(inputs, outputs, excited()),
        estimator_for(component, method),
    )
    cut = (np.split(series, [1, 2, 500, 500, 1333]) for series in (inputs, outputs, excited()))
    pieces = [estimator.update(*piece) for piece in zip(*cut, strict=True)]
    np.testing.assert_array_equal(Track.join(pieces).parameters, whole.parameters)


def test_the_particle_filter_is_seeded():
    component, inputs, outputs = shaken("pier")
    first, again, other = (
        estimator_for(component, "particle", seed=seed, particles=30).update(inputs, outputs, excited()).parameters
        for seed in (1, 1, 2)
    )
    np.testing.assert_array_equal(first, again)
    assert (first != other).any()


def test_an_unsuitable_method_is_refused_with_those_that_suit():
    with pytest.raises(ValidationError, match=r"'dual-ukf' does not suit model 'deck'.*Choose one of ukf-rm, ukf, ekf"):
        site_of(DECK | {"method": "dual-ukf"})
