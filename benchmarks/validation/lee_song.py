"""Lee and Song's six storeys with four sensors, in five scenarios of sudden loss."""

import math
from functools import cache

import numpy as np

from benchmarks.validation.tables import Figure, Table
from benchmarks.validation.trials import LEAD_S, RATE_HZ, Trial, el_centro, site_with
from spanwatch.estimators.base import Problem
from spanwatch.estimators.dual_ukf import DualUkf
from spanwatch.models.relative import relative_model
from spanwatch.site.tuning import Tuning
from spanwatch_sim.happenings import Damage

# Each loss is (second, storey, share).
SCENARIOS = {
    1: [(4.94, 2, 0.25), (8.58, 1, 0.33)],
    2: [(7.5, 4, 0.25), (8.58, 1, 0.33)],
    3: [(9.92, 5, 0.28), (14.89, 2, 0.24)],
    4: [(5.23, 3, 0.24), (8.58, 2, 0.24), (16.0, 2, 0.41)],
    5: [(6.15, 6, 0.25), (7.5, 4, 0.22), (8.58, 1, 0.33)],
}
_EXPONENTS = {1: (3.51, 2.33), 2: (3.81, 2.19), 3: (3.88, 6.99), 4: (4.21, 1.73), 5: (3.95, 2.68)}  # their table 3
_SENSORS = (1, 2, 4, 6)
_LEVELS = [
    {"id": f"storey-{n}", "mass_kg": 1, "stiffness_n_per_m": 24} | ({"node": f"floor-{n}"} if n in _SENSORS else {})
    for n in range(1, 7)
]
SITE = site_with(
    {"id": "frame", "model": "chain", "axis": "y", "base": "ground", "measured": True, "levels": _LEVELS},
    "ground",
    *(f"floor-{n}" for n in _SENSORS),
)

_ABOUT_ERRORS = """
The largest error among the six stiffnesses at the end of 42 s of El Centro (1940), with 5% noise on the floors and,
unlike the paper, on the ground. The paper gives only plots, in which all six converge. **We could not reproduce that
with the filter as printed**, using its tuned covariances; ours differs from it in taking logarithms and in not using
modal coordinates. `dual-ukf` corrects it by letting the states remember the parameters
([notes](../../service/spanwatch/estimators/README.md)), and runs here with its default settings.
"""
_ABOUT_DELAYS = """
The time from a loss until the running estimate has come half-way down and stays there for a second. The frame's first
period is 5.3 s. The paper gives no times.
"""


def tables(seeds):
    errors, delays = zip(*(scenario_rows(number, seeds) for number in SCENARIOS), strict=True)
    return [
        Table(
            "Lee and Song: stiffness",
            _ABOUT_ERRORS,
            ("Largest error", "As printed", "`dual-ukf`", "Default"),
            list(errors),
        ),
        Table(
            "Lee and Song: time to notice a loss",
            _ABOUT_DELAYS,
            ("Loss", "`dual-ukf`", "Default"),
            [row for rows in delays for row in rows],
        ),
    ]


def scenario_rows(number, seeds):
    """One row of errors, and a row of delays for each loss."""
    trial = _trial(number)
    truth = np.column_stack([trial.recording.truth[part.id].stiffness_ratio[trial.shaking] for part in SITE.parts])
    noisy = [trial.noisy(0.05, seed) for seed in range(seeds)]
    printed = [_dual_ukf(each, _printed_tuning(number), remembers=False) for each in noisy]
    dual = [_dual_ukf(each, Tuning(), remembers=True) for each in noisy]
    default_finals, default = zip(*(_by_default(each) for each in noisy), strict=True)
    finals = [[track[-10 * RATE_HZ :].mean(axis=0) for track in tracks] for tracks in (printed, dual)]
    errors = [Figure(tuple(100 * np.abs(each / truth[-1] - 1).max(axis=1))) for each in (*finals, default_finals)]
    delays = [
        (
            f"Scenario {number}: storey {storey} loses {share:.0%} at {at_s:g} s",
            *(
                Figure(tuple(_delay_s(track[:, storey - 1], truth[:, storey - 1], at_s) for track in tracks), " s")
                for tracks in (dual, default)
            ),
        )
        for at_s, storey, share in SCENARIOS[number]
    ]
    return (f"Scenario {number}", *errors), delays


@cache
def _trial(number):
    damage = [Damage(part=f"storey-{n}", at_s=LEAD_S + at_s, share=share) for at_s, n, share in SCENARIOS[number]]
    return Trial.shake(SITE, el_centro(42), damage=damage)


def _printed_tuning(number):
    """Their slave has a measurement noise of 0.01, and its steady gain follows from that and its process noise."""
    master, slave = (10**-exponent for exponent in _EXPONENTS[number])
    ratio = slave / 0.01
    gain = (math.sqrt(ratio**2 + 4 * ratio) - ratio) / 2
    return Tuning(dual_ukf={"stiffness_step": math.sqrt(master), "noise_gain": gain, "regularisation": 0.1})


def _dual_ukf(trial, tuning, remembers):
    model, (inputs, outputs) = relative_model(SITE.components[0]), trial.signals(SITE.components[0])
    problem = Problem(model=model, rate_hz=RATE_HZ, start=np.ones(model.parameter_count), tuning=tuning)
    track = DualUkf(problem, remembers=remembers).update(inputs, outputs, np.ones(len(inputs), dtype=bool))
    return track.parameters[:, : model.part_count]


def _by_default(trial):
    """Each storey's `after`, and its running estimate during the earthquake."""
    event, traces = trial.assess(SITE)
    times_s = trial.recording.start_s + trial.recording.times_s[trial.shaking]
    running = [
        np.interp(times_s, series.start_s + np.arange(len(series.values)) / series.rate_hz, series.values)
        for series in (traces.parts[part.id].stiffness_ratio for part in SITE.parts)
    ]
    return [event.parts[part.id].stiffness_ratio.after or math.nan for part in SITE.parts], np.column_stack(running)


def _delay_s(estimate, truth, at_s):
    first = round(at_s * RATE_HZ)
    below = estimate[first:] < (truth[first - 2] + truth[first + 2]) / 2
    staying = np.flatnonzero(np.convolve(below, np.ones(RATE_HZ), "valid") == RATE_HZ)
    return staying[0] / RATE_HZ if len(staying) else math.nan
