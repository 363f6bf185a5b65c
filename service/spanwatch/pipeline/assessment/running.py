"""The estimates of one component while the shaking goes on."""

import numpy as np

from spanwatch.arrays import Array
from spanwatch.estimators.registry import DEFAULT_METHOD, METHODS
from spanwatch.pipeline.assessment.reporting import frequencies
from spanwatch.pipeline.assessment.subject import Subject
from spanwatch.pipeline.assessment.tracking import Rest, Tracker
from spanwatch.pipeline.frames import GRID_RATE_HZ, Frames
from spanwatch.results.event import PartResult, StiffnessRatio

_SETTLING = GRID_RATE_HZ // 2  # measured frames before the estimate is worth showing
_MOST_RISE = 1.5  # times the baseline. Shaking does not stiffen a part, but the first waves can throw the filter there


class RunningEstimate:
    def __init__(self, subject: Subject, onset: int) -> None:
        self._subject, self._onset = subject, onset
        method = subject.component.method
        self._method = method if METHODS[method].live else DEFAULT_METHOD
        self._tracker: Tracker | None = None
        self._measured_frames = 0
        self._present = subject.expected
        self._highest = _MOST_RISE * np.array([ratio or np.inf for ratio in subject.baseline_ratios])
        self._weighted_logs: Array = np.zeros(len(subject.expected))
        self._weights: Array = np.zeros(len(subject.expected))

    def feed(self, frames: Frames) -> None:
        """The first call must bring all the frames up to the trigger."""
        subject, values = self._subject, frames.select(self._subject.component.channels)
        if self._tracker is None:
            band = subject.band(subject.expected)
            rest = Rest.of(values[: self._onset + 1], self._onset, band)
            self._tracker = subject.tracker(subject.model, self._method, band, rest, self._onset)
        tracked = self._tracker.feed(values)
        weights = (tracked.power * tracked.track.measured)[:, None] * (tracked.stiffness < self._highest)
        self._measured_frames += int(tracked.track.measured.sum())
        self._present = tracked.stiffness[-1]
        self._weighted_logs += np.sum(weights * np.log(tracked.stiffness), axis=0)
        self._weights += weights.sum(axis=0)

    def results(self) -> dict[str, PartResult]:
        subject, results = self._subject, {}
        for index, part in enumerate(subject.component.parts):
            shown = self._measured_frames >= _SETTLING and part.id not in subject.observability.confused_parts
            weight, present = self._weights[index], float(self._present[index])
            ratio = StiffnessRatio(
                baseline=subject.baseline_ratios[index],
                during=float(np.exp(self._weighted_logs[index] / weight)) if shown and weight > 0 else None,
                after=present if shown and present < self._highest[index] else None,
            )
            results[part.id] = PartResult(
                component=subject.component.id,
                method=self._method,
                verdict="unknown",
                reason="the shaking goes on; a verdict follows when it has died away",
                cause="still_shaking",
                stiffness_ratio=ratio,
                frequency_hz=frequencies(subject, part, ratio),
                design_frequency_hz=part.design_frequency_hz,
                displacement_limit_m=part.displacement_limit_m,
            )
        return results
