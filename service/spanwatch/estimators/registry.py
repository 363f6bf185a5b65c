"""Which estimator belongs to which `method` of the site file."""

from collections.abc import Callable
from dataclasses import dataclass

from spanwatch.estimators.base import Estimator, Problem
from spanwatch.estimators.ukf_rm import UkfRm

DEFAULT_METHOD = "ukf-rm"


@dataclass(frozen=True, slots=True)
class Method:
    build: Callable[[Problem], Estimator]
    live: bool = True  # False: it is handed the whole event once that closes, and UKF-RM runs until then
    band_limited: bool = True  # a linear model's signals pass through one band-pass on their way to it


METHODS: dict[str, Method] = {
    "ukf-rm": Method(UkfRm),
}
