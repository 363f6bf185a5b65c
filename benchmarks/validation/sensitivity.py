"""Chapter 4 of Kuleli's thesis: UKF against UKF-RM as their settings vary."""

from dataclasses import dataclass, field, replace

import numpy as np

from benchmarks.validation.kuleli import KULELI_NOISE, kuleli_form, mean_parameters, pier_site, pier_trial
from benchmarks.validation.tables import Figure, Table
from spanwatch.estimators.ukf_rm import Noise
from spanwatch.models.registry import build_model

_ABOUT = """
Error of the pier's stiffness during the significant duration, as one setting at a time leaves Kuleli's own. Rows
that name no noise have none, and so one run. "Late" is Kuleli's finding that the estimate was right only after the
significant duration. The last column is the default filter alone, on accelerations, with the same change to its own
settings.
"""


@dataclass(frozen=True)
class Change:
    name: str
    paper_ukf: object
    paper_ukf_rm: object
    factors: dict = field(default_factory=dict)  # on deviations
    gains: dict = field(default_factory=dict)
    start: float = 0.8
    noise_share: float = 0.0
    start_noise_share: float | None = None

    def applied_to(self, noise):
        """A deviation is that of a logarithm, so the scaled one is that of a log-normal with the scaled spread."""
        scaled = {name: np.log1p((by * getattr(noise, name)) ** 2) ** 0.5 for name, by in self.factors.items()}
        return replace(noise, **scaled, **self.gains)


def _p0(factor):
    return dict.fromkeys(("stiffness_deviation", "other_deviation"), factor**0.5)


CHANGES = [
    Change("Kuleli's settings", "late", 0.2),
    Change("Q0 of stiffness times 0.05", "too low", "converges", {"stiffness_step": 0.05**0.5}),
    Change("Q0 of stiffness times 50", "diverges", "converges", {"stiffness_step": 50**0.5}),
    Change("R0 of 20%, 1% noise", "late", 1, noise_share=0.01, start_noise_share=0.2),
    Change("R0 of 1%, 5% noise", "diverges", 1, noise_share=0.05, start_noise_share=0.01),
    Change("R0 of 10%, 5% noise", "diverges", 1, noise_share=0.05, start_noise_share=0.1),
    Change("R0 of 1%, 10% noise", "diverges", 2, noise_share=0.1, start_noise_share=0.01),
    Change("R0 of 20%, 10% noise", "diverges", 2, noise_share=0.1, start_noise_share=0.2),
    Change("P0 times 1e-6", "late", "converges", _p0(1e-6)),
    Change("P0 times 100", 1, "converges", _p0(100)),
    Change("P0 times 1e6", "diverges", "converges", _p0(1e6)),
    *(Change(f"Start at {start} of the truth", "late", 1, start=start) for start in (0.2, 0.5, 1.2, 1.5, 1.8)),
    Change("Gain of Q 0.001", "", "late", gains={"process_gain": 0.001}),
    *(Change(f"Gain of Q {gain}", "", 1, gains={"process_gain": gain}) for gain in (0.01, 0.1)),
    *(
        Change(f"Gain of R {gain}, 5% noise", "", 2, {}, {"measurement_gain": gain}, 0.8, 0.05, 0.01)
        for gain in (0.001, 0.1)
    ),
]


def tables(seeds):
    columns = ("Change", "Paper's UKF", "Our UKF", "Paper", "Kuleli's form", "Default")
    return [Table("Kuleli: UKF against UKF-RM", _ABOUT, columns, [row(change, seeds) for change in CHANGES])]


def row(change, seeds):
    component, trial = pier_site(change.start, change.start).components[0], pier_trial()
    runs = range(seeds if change.noise_share else 1)
    spread = abs(np.log(change.start))  # Kuleli's P0 is the square of the start's true error
    adaptive = change.applied_to(replace(KULELI_NOISE, stiffness_deviation=spread, other_deviation=spread))

    def errors(estimate):
        return Figure.of_errors([change.start * estimate(seed)[0] for seed in runs], 1)

    def thesis(noise):
        shares = {"noise_share": change.noise_share, "start_noise_share": change.start_noise_share}
        return errors(lambda seed: kuleli_form(trial, component, seed=seed, noise=noise, **shares))

    def default(seed):
        ground, top = trial.noisy(change.noise_share, seed).signals(component)
        noise = change.applied_to(Noise())
        if change.start_noise_share:
            noise = replace(noise, output_deviation_m_s2=change.start_noise_share * top.std())
        return mean_parameters(build_model(component), noise, ground, top, ground)

    fixed = "" if change.gains else thesis(replace(adaptive, process_gain=0, measurement_gain=0))
    return change.name, change.paper_ukf, fixed, change.paper_ukf_rm, thesis(adaptive), errors(default)
