"""The estimates of one component while the shaking goes on."""

import numpy as np

from spanwatch.arrays import Array
from spanwatch.estimators.registry import DEFAULT_METHOD, METHODS
from spanwatch.pipeline.assessment.criteria import FILTER, to_frames
from spanwatch.pipeline.assessment.prior import ComponentPrior
from spanwatch.pipeline.assessment.reporting import frequencies
from spanwatch.pipeline.assessment.tracking import AmbientLevels, StiffnessTracker
from spanwatch.pipeline.frames import Frames
from spanwatch.results.event import PartResult, StiffnessRatio


class RunningEstimate:
    """One component's stiffnesses so far in an open event, from a filter that is fed as the frames come."""

    def __init__(self, prior: ComponentPrior, onset: int) -> None:
        self._prior, self._onset = prior, onset
        method = prior.component.method
        self._method = method if METHODS[method].live else DEFAULT_METHOD
        self._tracker: StiffnessTracker | None = None
        self._measured_frames = 0
        self._present = prior.expected
        self._highest = FILTER.max_live_rise * np.array([ratio or np.inf for ratio in prior.baseline_ratios])
        self._weighted_logs: Array = np.zeros(len(prior.expected))
        self._weights: Array = np.zeros(len(prior.expected))

    def feed(self, frames: Frames) -> None:
        """The first call must bring all the frames up to the trigger. With no frequency to start from, it is idle."""
        if self._prior.lacks_frequency:
            return
        prior, values = self._prior, frames.select(self._prior.component.channels)
        if self._tracker is None:
            band = prior.band(prior.expected)
            ambient = AmbientLevels.of(values[: self._onset + 1], self._onset, band)
            self._tracker = prior.tracker(prior.model, self._method, band, ambient, self._onset)
        run = self._tracker.feed(values)
        weights = (run.power * run.track.measured)[:, None] * (run.stiffness < self._highest)
        self._measured_frames += int(run.track.measured.sum())
        self._present = run.stiffness[-1]
        self._weighted_logs += np.sum(weights * np.log(run.stiffness), axis=0)
        self._weights += weights.sum(axis=0)

    def results(self) -> dict[str, PartResult]:
        prior, results = self._prior, {}
        for index, part in enumerate(prior.component.parts):
            shown = (
                self._measured_frames >= to_frames(FILTER.settling_s)
                and part.id not in prior.observability.confused_parts
            )
            weight, present = self._weights[index], float(self._present[index])
            ratio = StiffnessRatio(
                baseline=prior.baseline_ratios[index],
                during=float(np.exp(self._weighted_logs[index] / weight)) if shown and weight > 0 else None,
                after=present if shown and present < self._highest[index] else None,
            )
            results[part.id] = PartResult(
                component=prior.component.id,
                method=self._method,
                verdict="unknown",
                reason="the shaking goes on; a verdict follows when it has died away",
                cause="still_shaking",
                stiffness_ratio=ratio,
                frequency_hz=frequencies(prior, part, ratio),
                design_frequency_hz=part.design_frequency_hz,
                displacement_limit_m=part.displacement_limit_m,
            )
        return results
