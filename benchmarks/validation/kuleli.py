"""Kuleli's simulations: the pier, the deck and the Bouc-Wen pier."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from benchmarks.validation.tables import Figure, Table
from benchmarks.validation.trials import RATE_HZ, Trial, recorded_motion, scored_span, site_with, with_noise
from spanwatch.estimators.base import Problem
from spanwatch.estimators.ukf_rm import Noise, UkfRm
from spanwatch.models.registry import build_model
from spanwatch.models.relative import displacement_gain, displacement_model
from spanwatch.signals.displacement import integrate_motion

MASS_KG = 252_500
COLUMNS = ("Paper", "Kuleli's form", "Default")

# Equations 3.27 and 3.28 as deviations. Those of the states are in units of Kuleli's own Q.
KULELI_NOISE = Noise(
    state_deviation_m_s2=1e-6,
    stiffness_deviation=0.25,
    other_deviation=0.25,
    state_step_m_s2=1.0,
    stiffness_step=math.sqrt(2e5) / 32506,
    other_step=math.sqrt(2e2) / 171.9,
    output_deviation_m_s2=1e-9,
    least_stiffness_step=1e-12,
    least_other_step=1e-12,
)
_PIER_PAPER = {0.0: (0.2, 2.1), 0.05: (1, 3), 0.1: (2, 6)}

_ABOUT_PIER = """
252.5 t on 32506 kN/m with 3% damping, started at 0.8 of both, under Takatori (Kobe, 1995) scaled to 5 m/s2;
Kuleli's modified record is not available. Kuleli's form is UKF-RM with its covariances, observing doubly integrated
displacement with the noise added to that, and averaged from 2 s into the significant duration. Unlike Kuleli, it
filters the parameters' logarithms and adapts only the diagonals of Q and R. The default has the noise on both
accelerometers instead.
"""
_ABOUT_DECK = """
A 59 m span of 180 t on four bearings, 13000 and 10400 kN/m at its ends, started at 0.8 of both, with 5% noise. Both
components of El Centro (1940) stand in for the Kumamoto record, and the pier's top sways on a mode of its own. Our
thesis's form observes displacement alone, where Kuleli also observes velocity, and estimates the damping that
Kuleli takes as known.
"""
_ABOUT_BOUC_WEN = """
22618 kN/m, beta and gamma 3, and n 2, started at 0.5 k, 0.5 c and 0.9 n, under five times the pier's earthquake.
Kuleli starts at 0.6 beta, a spring that would make energy and that a site file refuses, so we start at 1.4 beta. The
true beta is the lowest admissible one, which helps our estimate of it. Kuleli's table is without noise, and it
gives no figures for its run with 5%.
"""


def tables(seeds):
    return [
        Table("Kuleli: the pier", _ABOUT_PIER, ("Error", *COLUMNS), pier_rows(seeds)),
        Table("Kuleli: the deck", _ABOUT_DECK, ("Error", *COLUMNS), deck_rows(seeds)),
        Table("Kuleli: Bouc-Wen hysteresis", _ABOUT_BOUC_WEN, ("Error", *COLUMNS), bouc_wen_rows(seeds)),
    ]


def pier_site(stiffness=1.0, damping=1.0, stiffness_n_per_m=3.2506e7, **keys):
    """With these shares of the true stiffness and of the true dashpot."""
    pier = {"id": "pier", "model": "pier", "axis": "y", "base": "base", "top": "top", "mass_kg": MASS_KG}
    values = {"stiffness_n_per_m": stiffness * stiffness_n_per_m, "damping_ratio": 0.03 * damping / stiffness**0.5}
    return site_with(pier | values | keys, "base", "top")


@cache
def pier_trial():
    return Trial.shake(pier_site(), recorded_motion("TAK000", pga_m_s2=5))


def kuleli_form(
    trial, component, noise_share, seed, noise=KULELI_NOISE, state_steps=(1e-2, 0.1**0.5), start_noise_share=None
):
    """The mean parameters. `start_noise_share` sets R0 from the RMS of what is observed."""
    ground, top = trial.signals(component)
    model = displacement_model(component)
    observed = with_noise(_displacements(top - ground, model), noise_share, np.random.default_rng(seed))
    if start_noise_share:
        noise = replace(noise, output_deviation_m_s2=start_noise_share * observed.std())
    return mean_parameters(replace(model, state_scales=np.array(state_steps)), noise, ground, observed, ground)


def mean_parameters(model, noise, inputs, outputs, ground_m_s2):
    problem = Problem(model=model, rate_hz=RATE_HZ, start=np.ones(model.parameter_count))
    track = UkfRm(problem, noise).update(inputs, outputs, np.ones(len(inputs), dtype=bool))
    return track.parameters[scored_span(ground_m_s2[:, 0])].mean(axis=0)


def pier_rows(seeds):
    site, rows = pier_site(0.8, 0.8), []
    for share, paper in _PIER_PAPER.items():
        runs = range(seeds if share else 1)
        thesis = 0.8 * np.array([kuleli_form(pier_trial(), site.components[0], share, seed) for seed in runs])
        default = np.array([pier_trial().noisy(share, seed).one_mass_ratios(site) for seed in runs]) * 0.8
        rows += _rows([f"{name}, {share:.0%} noise" for name in ("stiffness", "damping")], paper, thesis, default)
    return rows


def deck_rows(seeds):
    site = _deck_site(0.8)
    motions = (recorded_motion(f"RSN6_IMPVALL.I_I-ELC{direction}", duration_s=40) for direction in (180, 270))
    trial, model = Trial.shake(_deck_site(1.0), *motions), build_model(site.components[0])
    supports, deck = trial.signals(site.components[0])
    inputs, outputs = _displacements(supports, model), _displacements(deck, model)
    noise = Noise(process_gain=1 / 7, measurement_gain=1 / 7, least_stiffness_step=1e-12, least_other_step=1e-12)
    noise = replace(noise, output_deviation_m_s2=0.05 * outputs.std())
    observed = (with_noise(outputs, 0.05, np.random.default_rng(seed)) for seed in range(seeds))
    thesis = [mean_parameters(model, noise, inputs, each, supports)[:2] for each in observed]
    events = (trial.noisy(0.05, seed).assess(site)[0] for seed in range(seeds))
    default = [[event.parts[part.id].stiffness_ratio.during or math.nan for part in site.parts] for event in events]
    return _rows(
        ["abutment's bearings", "pier's bearings"], (1.8, 0.6), 0.8 * np.array(thesis), 0.8 * np.array(default)
    )


def bouc_wen_rows(seeds):
    def site(stiffness, damping, beta, n):
        hysteresis = {"beta": 3 * beta, "gamma": 3, "n": 2 * n}
        return pier_site(stiffness, damping, 2.2618e7, model="bouc-wen", hysteresis=hysteresis)

    start = np.array([0.5, 0.5, 1.4, 0.9])
    trial, guess = Trial.shake(site(1, 1, 1, 1), recorded_motion("TAK000", pga_m_s2=25)), site(*start.tolist())
    noise = replace(KULELI_NOISE, process_gain=1 / 7, measurement_gain=1 / 7, stiffness_step=1e-6, other_step=1e-3)
    noise = replace(noise, stiffness_deviation=math.log(2), other_deviation=0.4)
    rows = []
    for share, paper in ((0.0, (0.4, 5, 4, 4)), (0.05, ("",) * 4)):
        runs = range(seeds if share else 1)
        thesis = [kuleli_form(trial, guess.components[0], share, seed, noise, (0.1, 0.01, 0.01), 0.05) for seed in runs]
        default = [trial.noisy(share, seed).one_mass_ratios(guess) for seed in runs]
        names = [f"{name}, {share:.0%} noise" for name in ("stiffness", "damping", "beta", "n")]
        rows += _rows(names, paper, start * thesis, start * default)
    return rows


def _deck_site(share):
    def bearings(name, x_m, stiffness_n_per_m):
        positions = [[x_m, 2.5], [x_m, -2.5]]
        return {"id": name, "support": name, "positions_m": positions, "stiffness_n_per_m": share * stiffness_n_per_m}

    deck = {
        "id": "span",
        "model": "deck",
        "mass_kg": 180_000,
        "inertia_kg_m2": 180_000 * (59**2 + 5**2) / 12,
        "damping_ratio": 0.04,
        "sensors": {"near": [-29.5, 2.5], "far": [29.5, -2.5]},
        "bearings": [bearings("abutment", -29.5, 6.5e6), bearings("pier", 29.5, 5.2e6)],
    }
    return site_with(deck, "abutment", "pier", "near", "far")


def _displacements(accelerations_m_s2, model):
    """With a corner of at most Kuleli's 0.2 Hz."""
    motions = (integrate_motion(channel, RATE_HZ, highest_corner_hz=0.2) for channel in accelerations_m_s2.T)
    return displacement_gain(model) * np.column_stack([motion.displacement_m for motion in motions])


def _rows(names, paper, *estimates):
    """Each of `estimates` is (run, quantity), as ratios to the truth."""
    return [
        (name, paper[index], *(Figure.of_errors(each[:, index], 1) for each in estimates))
        for index, name in enumerate(names)
    ]
