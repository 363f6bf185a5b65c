"""Sajeeb, Manohar and Roy: the conditionally linearised filter against plain importance sampling."""

from dataclasses import dataclass, replace

import numpy as np

from benchmarks.validation.tables import Figure, Table
from benchmarks.validation.trials import RATE_HZ
from spanwatch.estimators.base import Problem
from spanwatch.estimators.importance import sample_importance
from spanwatch.estimators.particle import filter_conditionally
from spanwatch.estimators.recorded import Samples, Variances
from spanwatch.estimators.ukf_rm import Noise, UkfRm
from spanwatch.models.springs import Nonlinearity, nonlinear_spring_model

_TIME_S = np.arange(1, 5 * RATE_HZ + 1) / RATE_HZ
_SUBSTEPS = 50
_NOISE_OF_PEAK = 0.075
_UNKNOWN = {"one-sided stiffness": (3, 0.5, 1.2), "Van der Pol damping": (4, 0.8, 1.5), "friction": (5, 0.8, 1.5)}

_ABOUT_STATES = """
One record of 5 s (the paper states no length), filtered {runs} times with different random numbers, with 50 particles
for the Duffing oscillator and 250 for the three masses. The sampling variance is that of the estimate among the runs,
summed over time. The paper gives only plots, and calls the reduction significant. Errors are RMS, as a share of the
state's RMS. UKF-RM draws no random numbers, so its sampling variance is zero.
"""
_ABOUT_PARAMETERS = """
The three masses under ten random harmonics, with 1000 particles and {runs} runs. The particles start 15% off on
average, and the error is that of the mean over the last second. The paper gives only plots: stiffness alike by both
filters, damping better by its own, and friction too high and poorly converged by both. The last column is the UKF-RM
filter alone, started at the particles' mean.
"""


@dataclass(frozen=True)
class Oscillator:
    """Equal masses, springs and dashpots."""

    name: str
    links: tuple[int, float, float, float]  # how many, and their mass, stiffness and damping
    lowest: Nonlinearity
    observed: str
    diffusion_of_peak: float
    particles: int

    @property
    def model(self):
        count, *values = self.links
        masses, stiffnesses, dampings = ([value] * count for value in values)
        return nonlinear_spring_model(
            masses_kg=masses,
            stiffnesses_n_per_m=stiffnesses,
            dampings_n_s_per_m=dampings,
            lowest=self.lowest,
            observed=self.observed,
        )

    def record(self, ground, random):
        """The true states by Euler-Maruyama, the noisy samples, and the noise that a filter is told of."""
        count, mass, _, _ = self.links
        diffusion, step_s = self.diffusion_of_peak * np.abs(ground(_TIME_S)).max(), 1 / RATE_HZ / _SUBSTEPS
        x, v, states, outputs = np.zeros(count), np.zeros(count), [], []
        for step, base in enumerate(ground((np.arange(len(_TIME_S) * _SUBSTEPS) + 0.5) * step_s), start=1):
            x = x + v * step_s / 2
            forces = self._forces(x, v)
            v = v + (np.diff(forces) / mass - base) * step_s + diffusion * random.normal(0, step_s**0.5, count)
            x = x + v * step_s / 2
            if step % _SUBSTEPS == 0:
                states.append([*x, *v])
                outputs.append([x[0] if self.observed == "displacement" else self._forces(x, v)[0]])
        noise = _NOISE_OF_PEAK * np.abs(outputs).max()
        samples = Samples.of(ground(_TIME_S)[:, None], outputs + random.normal(0, noise, (len(outputs), 1)))
        process = np.concatenate([np.repeat([1e-16, diffusion**2 / RATE_HZ], count), np.zeros(6)])
        return (
            np.array(states),
            samples,
            Variances(start=np.zeros_like(process), process=process, output=np.array([noise**2])),
        )

    def _forces(self, x, v):
        """In each spring, and none above the top."""
        _, _, stiffness, damping = self.links
        forces, terms = np.append(stiffness * x + damping * v, 0.0), self.lowest
        forces[1:-1] -= forces[:-2].copy()
        forces[0] += terms.cubic_n_per_m3 * x[0] ** 3 + terms.one_sided_n_per_m * max(x[0], 0)
        forces[0] += terms.friction_n * np.tanh(1e4 * v[0]) - terms.van_der_pol_n_s_per_m * (1 - x[0] ** 2) * v[0]
        return forces


DUFFING = Oscillator("Duffing", (1, 1, 10, 0.5), Nonlinearity(cubic_n_per_m3=5e4), "displacement", 0.05, 50)
_LOWEST = Nonlinearity(one_sided_n_per_m=750, van_der_pol_n_s_per_m=40, friction_n=5)
THREE_MASSES = Oscillator("Three masses", (3, 10, 3000, 5), _LOWEST, "reaction", 0.01, 250)


def tables(seeds):
    runs = 5 * seeds
    rows = state_rows(DUFFING, harmonics([0.03], [4]), runs) + state_rows(THREE_MASSES, harmonics([0.01], [7]), runs)
    columns = ("Sampling variance, `particle` over plain", "Error, plain", "Error, `particle`", "Error, UKF-RM")
    return [
        Table("Sajeeb, Manohar and Roy: states", _ABOUT_STATES.format(runs=runs), ("State", *columns), rows),
        Table(
            "Sajeeb, Manohar and Roy: parameters",
            _ABOUT_PARAMETERS.format(runs=seeds),
            ("Parameter", *columns),
            parameter_rows(seeds, particles=1000),
        ),
    ]


def harmonics(amplitudes_m, omegas, phases=0.0):
    """The acceleration of a sum of sines of displacement, as a function of time."""
    return lambda time_s: -np.sin(np.outer(time_s, omegas) + phases) @ (np.square(omegas) * amplitudes_m)


def state_rows(oscillator, ground, runs):
    truth, samples, variances = oscillator.record(ground, np.random.default_rng(0))
    model, cloud = oscillator.model, np.ones((oscillator.particles, 6))
    plain, conditioned = (
        np.array(
            [run(model, samples, RATE_HZ, cloud, variances, np.random.default_rng(seed)).states for seed in range(runs)]
        )
        for run in (sample_importance, filter_conditionally)
    )
    default = _ukf_rm(model, samples, variances, np.ones(6), unknown=[]).states[None]
    count = len(truth.T) // 2
    names = [f"{kind} {mass + 1}" for kind in ("displacement", "velocity") for mass in range(count)]
    errors = [
        100 * np.sqrt(((each - truth) ** 2).mean(axis=1) / (truth**2).mean(axis=0))
        for each in (plain, conditioned, default)
    ]
    ratios = _variance_ratios(conditioned, plain)
    return [
        (f"{oscillator.name}, {name}", ratios[index], *(Figure(tuple(error[:, index])) for error in errors))
        for index, name in enumerate(names)
    ]


def parameter_rows(runs, particles):
    random = np.random.default_rng(0)
    ground = harmonics(random.uniform(-0.005, 0.005, 10), random.uniform(5, 35, 10), random.uniform(0, np.pi / 2, 10))
    _, samples, variances = THREE_MASSES.record(ground, random)
    model, (unknown, lows, highs) = THREE_MASSES.model, map(list, zip(*_UNKNOWN.values(), strict=True))
    variances.process[model.state_count :][unknown] = 0.1**2 / RATE_HZ

    def identify(run, seed):
        random, cloud = np.random.default_rng(seed), np.ones((particles, 6))
        cloud[:, unknown] = random.uniform(lows, highs, (particles, len(unknown)))
        return run(model, samples, RATE_HZ, cloud, variances, random).parameters[:, unknown]

    plain, conditioned = (
        np.array([identify(run, seed) for seed in range(runs)]) for run in (sample_importance, filter_conditionally)
    )
    start = np.ones(6)
    start[unknown] = np.add(lows, highs) / 2
    default = _ukf_rm(model, samples, variances, start, unknown).parameters[None, :, unknown]
    finals = [each[:, -RATE_HZ:].mean(axis=1) for each in (plain, conditioned, default)]
    ratios = _variance_ratios(conditioned, plain)
    return [
        (name, ratios[index], *(Figure.of_errors(final[:, index], 1) for final in finals))
        for index, name in enumerate(_UNKNOWN)
    ]


def _variance_ratios(runs, yardstick):
    return [Figure((100 * ratio,)) for ratio in runs.var(axis=0).sum(axis=0) / yardstick.var(axis=0).sum(axis=0)]


def _ukf_rm(model, samples, variances, start, unknown):
    """Its bounds hold the parameters that the other filters are told."""
    bounds = np.ones_like(model.parameter_bounds)
    bounds[unknown] = model.parameter_bounds[unknown]
    noise = Noise(
        output_deviation_m_s2=variances.output[0] ** 0.5,
        stiffness_deviation=1e-6,
        stiffness_step=1e-9,
        least_stiffness_step=1e-9,
        other_deviation=0.3 if unknown else 1e-6,
    )
    estimator = UkfRm(Problem(model=replace(model, parameter_bounds=bounds), rate_hz=RATE_HZ, start=start), noise)
    return estimator.update(samples.inputs[-len(_TIME_S) :], samples.outputs, np.full(len(_TIME_S), bool(unknown)))
