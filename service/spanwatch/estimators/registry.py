"""Which estimator belongs to which `method` of the site file."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from spanwatch.estimators.base import Estimator, Problem
from spanwatch.estimators.displacement import DisplacementUkfRm
from spanwatch.estimators.dual_ukf import DualUkf
from spanwatch.estimators.ekf_wgi import EkfWgi
from spanwatch.estimators.particle import ParticleFilter
from spanwatch.estimators.recorded import radians_per_sample
from spanwatch.estimators.ukf_rm import Noise, UkfRm
from spanwatch.models.relative import displacement_model, relative_model
from spanwatch.site.tuning import UkfRmTuning

DEFAULT_METHOD = "ukf-rm"


@dataclass(frozen=True, slots=True)
class Method:
    """One choice of a site file's `method`: how to build its estimator, and how that must be fed."""

    build: Callable[[Problem], Estimator]
    live: bool = True  # False: it is handed the whole event once that closes, and UKF-RM runs until then
    band_limited: bool = True  # a linear model's signals pass through one band-pass on their way to it


def adaptive_noise(tuning: UkfRmTuning, defaults: Noise | None = None) -> Noise:
    given = tuning.model_dump(exclude_none=True)
    if "stiffness_step" in given:
        given["least_stiffness_step"] = given["stiffness_step"]
    return replace(defaults or Noise(), **given)


def _ukf_rm(problem: Problem) -> Estimator:
    return UkfRm(problem, adaptive_noise(problem.tuning.ukf_rm))


def _ukf(problem: Problem) -> Estimator:
    tuning = problem.tuning.ukf
    fixed = Noise(
        process_gain=0,
        measurement_gain=0,
        state_step_m_s2=tuning.noise_m_s2 * radians_per_sample(problem.model, problem.rate_hz),
        stiffness_step=tuning.stiffness_step,
        output_deviation_m_s2=tuning.noise_m_s2,
    )
    return UkfRm(problem, fixed)


def _dual_ukf(problem: Problem) -> Estimator:
    assert problem.component is not None
    return DualUkf(replace(problem, model=relative_model(problem.component)))


def _ukf_rm_displacement(problem: Problem) -> Estimator:
    assert problem.component is not None
    relative = displacement_model(problem.component) if problem.model.input_count == 1 else None
    return DisplacementUkfRm(problem, adaptive_noise(problem.tuning.ukf_rm_displacement), relative)


METHODS: dict[str, Method] = {
    "ukf-rm": Method(_ukf_rm),
    "ukf": Method(_ukf),
    "ekf-wgi": Method(EkfWgi, live=False),
    "dual-ukf": Method(_dual_ukf),
    "particle": Method(ParticleFilter, live=False),
    "ukf-rm-displacement": Method(_ukf_rm_displacement, live=False),
}
