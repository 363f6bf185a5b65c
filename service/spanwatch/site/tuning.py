"""Which estimator a component uses, and its settings."""

from typing import Annotated, Literal, TypeAlias, get_args

from pydantic import ConfigDict, Field

from spanwatch.site.base import Table

Method: TypeAlias = Literal["ukf-rm", "ukf", "ekf-wgi", "dual-ukf", "particle", "ukf-rm-displacement"]

_Step: TypeAlias = Annotated[float, Field(ge=1e-7, le=0.1)]  # of a logarithm, in one sample
_Share: TypeAlias = Annotated[float, Field(ge=1e-4, le=1)]

_UNSUITED: dict[tuple[str, str], str] = {
    ("dual-ukf", "deck"): "its Newmark step needs one base, and a deck's supports move by themselves",
    ("ukf-rm-displacement", "degrading"): "displacement alone does not tell its stiffness from its pinching",
} | {
    (method, "girder"): "a whole bridge is followed by UKF-RM alone, and judged by a fit of its own"
    for method in get_args(Method)
    if method != "ukf-rm"
}


def unsuitable(method: str, model: str) -> str | None:
    """Why a method cannot be used on a model, and which can; None if it suits."""
    cause = _UNSUITED.get((method, model))
    if cause is None:
        return None
    others = ", ".join(other for other in get_args(Method) if (other, model) not in _UNSUITED)
    return f"method {method!r} does not suit model {model!r}: {cause}. Choose one of {others}"


class UkfRmTuning(Table):
    """The settings of the methods `ukf-rm` and `ukf-rm-displacement`.

    A key that is left out keeps the filter's own default.
    """

    stiffness_step: _Step | None = None
    process_gain: _Share | None = None
    measurement_gain: _Share | None = None


class UkfTuning(Table):
    """The settings of the method `ukf`, whose process and measurement noise are fixed."""

    stiffness_step: _Step = 1e-3
    noise_m_s2: Annotated[float, Field(ge=1e-6, le=100)] = 0.05


class EkfWgiTuning(Table):
    """The settings of the method `ekf-wgi`: its measurement noise, and its passes' weight, number and window."""

    noise_share: _Share = 0.1
    weight: Annotated[float, Field(ge=1, le=1e6)] = 100.0
    passes: Annotated[int, Field(ge=1, le=100)] = 10
    window_s: Annotated[float, Field(ge=1)] | None = None


class DualUkfTuning(Table):
    """The settings of the method `dual-ukf`: its process noise, its noise adaptation and its regularisation."""

    stiffness_step: _Step | None = None
    noise_gain: _Share = 0.003
    regularisation: Annotated[float, Field(ge=1e-3, le=100)] = 1.0


class ParticleTuning(Table):
    """The settings of the method `particle`: its noise, its number of particles and its random seed."""

    stiffness_step: _Step = 6e-3
    noise_share: _Share = 0.1
    particles: Annotated[int, Field(ge=10, le=5000)] = 200
    seed: Annotated[int, Field(ge=0)] = 0


class Tuning(Table):
    """The `tuning` table of a component. Each method has its own settings, so that methods can be compared."""

    model_config = ConfigDict(alias_generator=lambda name: name.replace("_", "-"), populate_by_name=True)

    ukf_rm: UkfRmTuning = UkfRmTuning()
    ukf: UkfTuning = UkfTuning()
    ekf_wgi: EkfWgiTuning = EkfWgiTuning()
    dual_ukf: DualUkfTuning = DualUkfTuning()
    particle: ParticleTuning = ParticleTuning()
    ukf_rm_displacement: UkfRmTuning = UkfRmTuning()
