"""UKF-RM as Kuleli's thesis has it: observing displacement, from acceleration that was integrated twice."""

from dataclasses import replace

import numpy as np

from spanwatch.arrays import Array, Mask
from spanwatch.estimators.base import Problem, Track
from spanwatch.estimators.recorded import response_m_s2
from spanwatch.estimators.ukf_rm import Noise, UkfRm
from spanwatch.models.base import Model
from spanwatch.models.relative import displacement_gain
from spanwatch.signals.displacement import integrate_motion

_CORNER_SHARE = 0.25  # of the first mode's frequency
_DITHER_SHARE = 0.05  # of the displacement's RMS


class DisplacementUkfRm:
    """The UKF-RM filter that observes displacements, integrated from the measured accelerations.

    With `relative`, a model that observes displacement from one base. Without, the supports' is the input.
    """

    def __init__(self, problem: Problem, noise: Noise, relative: Model | None) -> None:
        self._problem, self._noise, self._relative = problem, noise, relative

    def update(self, inputs_m_s2: Array, outputs_m_s2: Array, excited: Mask) -> Track:
        if self._relative is None:
            problem, inputs, outputs = self._problem, self._integrate(inputs_m_s2), self._integrate(outputs_m_s2)
        else:
            problem = replace(self._problem, model=self._relative)
            inputs, outputs = inputs_m_s2, self._integrate(outputs_m_s2 - inputs_m_s2)
        # Integrated noise is smooth, so the filter would take it for motion. Kuleli adds white noise here too.
        dither = np.random.default_rng(0).normal(0, _DITHER_SHARE * response_m_s2(outputs), outputs.shape)
        track = UkfRm(problem, self._noise).update(inputs, outputs + dither, excited)
        return replace(track, states=track.states[:, : self._problem.model.state_count])

    def _integrate(self, accelerations_m_s2: Array) -> Array:
        model, rate_hz = self._problem.model, self._problem.rate_hz
        corner_hz = _CORNER_SHARE * float(model.natural_frequencies_hz[0])
        motions = [integrate_motion(channel, rate_hz, highest_corner_hz=corner_hz) for channel in accelerations_m_s2.T]
        return displacement_gain(model) * np.column_stack([motion.displacement_m for motion in motions])
