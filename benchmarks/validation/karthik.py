"""Karthik's one and two masses, from his starting values."""

import numpy as np
from scipy import signal

from benchmarks.validation.tables import Figure, Table
from benchmarks.validation.trials import RATE_HZ, Trial, el_centro, site_with, with_noise
from spanwatch.estimators.base import Problem
from spanwatch.estimators.kalman import filter_states
from spanwatch.estimators.recorded import Samples, Variances
from spanwatch.estimators.registry import METHODS
from spanwatch.models.network import Network, SpringElement
from spanwatch.site.tuning import Tuning

# Stiffnesses and then dashpots, under masses of 1 kg: the truth, his start, and his errors in per cent.
SYSTEMS = {
    "one mass": ([9, 0.3], [5, 0.2], [2.3, 41]),
    "two masses": ([12, 10, 0.6, 0.5], [2, 2, 0.2, 0.2], [53, 124, 56, 149]),
}
_NOISE_SHARE = 0.05

_ABOUT_PARAMETERS = """
Error of each parameter under 30 s of El Centro (1940), with 5% noise on the ground's and every mass's acceleration. A
filter is averaged over the last 15 s. For two masses the default is the filter alone, since no site file gives each
mass its own dashpot. `ukf` is told the noise.
"""
_ABOUT_STATES = """
RMS error of each mass's acceleration, as a share of its RMS, with the parameters known. The report's own errors of
states have no stated unit, and so cannot be compared. It also finds its UKF far better than its Kalman filter, though
on a linear system they are the same filter.
"""


def tables(seeds):
    rows = [row for name in SYSTEMS for row in parameter_rows(name, seeds)]
    return [
        Table("Karthik: parameters", _ABOUT_PARAMETERS, ("Error", "Paper", "`ukf`", "Default"), rows),
        Table(
            "Karthik: the linear Kalman filter",
            _ABOUT_STATES,
            ("Sensors", "Lower mass", "Upper mass"),
            state_rows(seeds),
        ),
    ]


def parameter_rows(system, seeds):
    truth, start, paper = SYSTEMS[system]
    ground, response = _shake(truth)
    model, count = _network(start, range(len(truth) // 2)).model, len(truth) // 2
    tuning = Tuning(ukf={"noise_m_s2": _NOISE_SHARE * response.std()})

    def identify(method, seed):
        random = np.random.default_rng(seed)
        estimator = METHODS[method].build(
            Problem(model=model, rate_hz=RATE_HZ, start=np.ones(len(start)), tuning=tuning)
        )
        noisy = (with_noise(each, _NOISE_SHARE, random) for each in (ground, response))
        return start * estimator.update(*noisy, np.ones(len(ground), dtype=bool)).parameters[-15 * RATE_HZ :].mean(
            axis=0
        )

    found = [np.array([identify(method, seed) for seed in range(seeds)]) for method in ("ukf", "ukf-rm")]
    if count == 1:
        found[1] = start * np.array([_by_default(truth, start, seed) for seed in range(seeds)])
    names = [f"{system}, {kind}{mass + 1}" for kind in "kc" for mass in range(count)]
    return [
        (name, paper[index], *(Figure.of_errors(each[:, index], truth[index]) for each in found))
        for index, name in enumerate(names)
    ]


def state_rows(seeds):
    truth = SYSTEMS["two masses"][0]
    ground, response = _shake(truth)

    def errors(sensors, seed):
        model, random = _network(truth, sensors).model, np.random.default_rng(seed)
        samples = Samples.of(*(with_noise(each, _NOISE_SHARE, random) for each in (ground, response[:, sensors])))
        variances = Variances.of(model, RATE_HZ, _NOISE_SHARE * response.std())
        estimate = filter_states(model, np.ones((1, 4)), samples, RATE_HZ, variances).means[:, :2]
        return 100 * (estimate - response).std(axis=0) / response.std(axis=0)

    return [
        (name, *(Figure(mass) for mass in zip(*(errors(sensors, seed) for seed in range(seeds)), strict=True)))
        for name, sensors in (("on both masses", [0, 1]), ("on the upper mass alone", [1]))
    ]


def _by_default(truth, start, seed):
    def site(stiffness, damping):
        pier = {"id": "pier", "model": "pier", "axis": "y", "base": "base", "top": "top", "mass_kg": 1}
        values = {"stiffness_n_per_m": stiffness, "damping_ratio": damping / (2 * stiffness**0.5)}
        return site_with(pier | values, "base", "top")

    return Trial.shake(site(*truth), el_centro(30)).noisy(_NOISE_SHARE, seed).one_mass_ratios(site(*start))


def _shake(values):
    """The ground's and the masses' accelerations, by scipy."""
    count, ground = len(values) // 2, el_centro(30)
    deformation = np.eye(count) - np.eye(count, k=-1)
    observed = -np.hstack([deformation.T @ np.diag(each) @ deformation for each in (values[:count], values[count:])])
    rates = np.vstack([np.eye(count, 2 * count, count), observed])
    system = (rates, -np.repeat([[0.0], [1.0]], count, axis=0), observed, np.zeros((count, 1)))
    return ground[:, None], signal.lsim(system, ground, np.arange(len(ground)) / RATE_HZ)[1].reshape(-1, count)


def _network(values, sensors):
    count = len(values) // 2
    motion = np.eye(count + 1)
    links = [
        SpringElement(
            deformation=motion[i] - motion[i - 1],
            part=i,
            stiffness_n_per_m=values[i],
            damping_n_s_per_m=values[count + i],
        )
        for i in range(count)
    ]
    part_ids = tuple(map(str, range(count)))
    return Network(part_ids=part_ids, masses_kg=np.ones(count), links=links, sensing=np.eye(count)[list(sensors)])
