"""Oreta's table 1: an oscillator and the harmonic force on it, both from 2 s of its acceleration."""

import math

import numpy as np

from benchmarks.validation.tables import Figure, Table
from benchmarks.validation.trials import RATE_HZ, Trial, site_with
from spanwatch.estimators.ekf_wgi import iterate_globally
from spanwatch.estimators.recorded import Samples, Variances
from spanwatch.models.base import Model

TRUTH = {"damping ratio h": 0.05, "frequency w": 25.0, "force f": 0.25, "force's frequency p": 25.0}
_PAPER = (0.05454, 24.95, 0.2646, 25.05)
_TIME_S = np.arange(1, 201) / RATE_HZ

_ABOUT = """
Error of each parameter. All four start at 1, with the paper's covariances and its weight of 100; its data have no
noise, so there is one run. Our filter needs more than the paper's six passes: it settles after {passes}. It finds h and
w both negative, which is the same oscillator.

The default method cannot be given this problem, since spanwatch always measures what drives a structure. Its column is
for an easier one: the same oscillator, shaken at its base by the same 2 s of harmonic, and started at 0.8 of its
frequency and twice its damping.
"""


def tables(seeds):
    passes = identify()
    default = _by_default()
    rows = [
        (
            name,
            round(100 * abs(_PAPER[index] / truth - 1), 1),
            *(Figure.of_errors([abs(each.parameters[index])], truth) for each in (passes[5], passes[-1])),
            Figure.of_errors([default[index]], truth) if index < len(default) else "not estimated",
        )
        for index, (name, truth) in enumerate(TRUTH.items())
    ]
    columns = ("Parameter", "Paper", "`ekf-wgi`, six passes", "`ekf-wgi`, settled", "Default")
    return [Table("Oreta: weighted global iteration", _ABOUT.format(passes=len(passes)), columns, rows)]


def identify():
    """The model's one input is the time, and its parameters are the values themselves."""
    model = Model(
        rates=_rates,
        observe=_observe,
        constants=np.zeros(1),
        input_count=1,
        output_count=1,
        part_count=1,
        parameter_names=tuple(TRUTH),
        parameter_bounds=np.array([[-np.inf, np.inf]] * 4),
        state_scales=np.ones(2),
        natural_frequencies_hz=np.array([25 / math.tau]),
        linear=False,
    )
    samples = Samples.of(_TIME_S[:, None], _exact_acceleration()[:, None])
    samples.inputs[:3, 0] = np.arange(-2, 1) / RATE_HZ
    variances = Variances(start=np.array([1e-3] * 2 + [100.0] * 4), process=np.full(6, 1e-16), output=np.array([10.0]))
    return iterate_globally(model, samples, RATE_HZ, np.array([0, 0, 1, 1, 1, 1.0]), variances, weight=100, passes=50)


def _exact_acceleration():
    """At resonance, from rest."""
    h, w, f, _ = TRUTH.values()
    pole = w * complex(-h, math.sqrt(1 - h**2))
    return -f / (2 * h) * (np.sin(w * _TIME_S) + (pole**2 * np.exp(pole * _TIME_S)).imag / (w * pole.imag))


def _by_default():
    def site(frequency, damping_ratio):
        pier = {"id": "pier", "model": "pier", "axis": "y", "base": "base", "top": "top"}
        return site_with(pier | {"frequency_hz": frequency / math.tau, "damping_ratio": damping_ratio}, "base", "top")

    event, _ = Trial.shake(site(25, 0.05), -0.25 * np.cos(25 * _TIME_S)).assess(site(20, 0.1))
    part = event.parts["pier"]
    return part.damping_ratio, part.frequency_hz and part.frequency_hz.during and part.frequency_hz.during * math.tau


def _rates(states, parameters, inputs, constants, out):
    for j in range(states.shape[1]):
        h, w, f, p = parameters[0, j], parameters[1, j], parameters[2, j], parameters[3, j]
        out[0, j] = states[1, j]
        out[-1, j] = f * math.cos(p * inputs[0]) - 2 * h * w * states[1, j] - w**2 * states[0, j]


_observe = _rates  # with one row to fill, the acceleration is written last
