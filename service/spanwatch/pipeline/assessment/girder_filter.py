"""Runs UKF-RM on one independent frame of a girder, and says which of its stiffnesses it can follow."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from spanwatch.arrays import Array, Mask
from spanwatch.estimators.base import Estimator, Problem, Track
from spanwatch.estimators.registry import Method, adaptive_noise
from spanwatch.estimators.ukf_rm import Noise, UkfRm
from spanwatch.models.girder.frame import GirderFrame
from spanwatch.models.girder.reduced import ReducedGirder
from spanwatch.pipeline.assessment.criteria import FILTER, to_frames
from spanwatch.pipeline.assessment.tracking import AmbientLevels, PassBand, StiffnessTracker
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.pipeline.girder.live_criteria import LIVE
from spanwatch.pipeline.girder.windows import FitBand
from spanwatch.site.girder import Girder

_MATCHING_ROUNDS = 8  # a pier's lateral stiffness goes as a power of its column's, between a half and 1


@dataclass(frozen=True, slots=True, kw_only=True)
class RunningStiffness:
    """One lateral stiffness so far in an event, relative to the site file's."""

    start: float
    during: float
    after: float


def starting_ratios(frame: GirderFrame, baselines: Mapping[str, float]) -> Array:
    """What earlier events showed, with each part at its baseline."""
    ratios = np.array([baselines.get(f"learned {one.name}", 1.0) for one in frame.parameters])
    known = [(index, baselines[one.name]) for index, one in enumerate(frame.parameters) if one.name in baselines]
    for _ in range(_MATCHING_ROUNDS):
        for index, lateral in known:
            ratios[index] *= lateral / frame.lateral_ratio(index, ratios)
    return ratios


class _GatedEstimator:
    """An estimator that learns only while the ground, and not the traffic, drives a bridge that stays elastic."""

    def __init__(self, estimator: Estimator, girder: Girder, frame: GirderFrame, ambient: AmbientLevels) -> None:
        self._estimator = estimator
        self._least_power = LIVE.least_ground * float(ambient.variances[: len(frame.inputs)].sum())
        self._on_deck = np.array([channel.node_id in girder.sensors for channel in frame.outputs])
        yield_n = sum(one.loop.yield_force_n for one in girder.supports if one.loop) or np.inf
        self._most_power = (LIVE.elastic_share * yield_n / girder.deck_mass_kg) ** 2 * self._on_deck.sum()
        self._recent: Array = np.zeros((GRID_RATE_HZ - 1, 2))  # of the two series that are averaged over a second
        self._peak_power = 0.0

    def update(self, inputs_m_s2: Array, outputs_m_s2: Array, excited: Mask) -> Track:
        is_yielding = np.nansum(outputs_m_s2[:, self._on_deck] ** 2, axis=1) > self._most_power
        series = np.vstack([self._recent, np.column_stack([np.nansum(inputs_m_s2**2, axis=1), is_yielding])])
        self._recent = series[len(excited) :]
        ground, yielded = sliding_window_view(series, GRID_RATE_HZ, axis=0).mean(axis=2).T
        is_elastic = yielded == 0
        peaks = np.maximum.accumulate(np.maximum(ground * is_elastic, self._peak_power))
        self._peak_power = float(peaks[-1])
        is_driven = ground > np.maximum(self._least_power, LIVE.faint_amplitude**2 * peaks)
        return self._estimator.update(inputs_m_s2, outputs_m_s2, excited & is_driven & is_elastic)


class FrameFilter:
    """The live filter of one frame. It is built from the frame's channels up to the trigger, and then fed them all."""

    def __init__(
        self, girder: Girder, frame: GirderFrame, baselines: Mapping[str, float], values_m_s2: Array, onset: int
    ) -> None:
        start = starting_ratios(frame, baselines)
        fitted = FitBand.of(frame, start)
        self._reduced = ReducedGirder(frame=frame, reference=start, highest_hz=LIVE.highest_mode * fitted.high_hz)
        model = self._reduced.model
        is_known = any(name in baselines for name in model.parameter_names)
        defaults = Noise(
            least_stiffness_step=LIVE.stiffness_step,
            stiffness_deviation=LIVE.baseline_deviation if is_known else LIVE.guess_deviation,
        )
        noise = adaptive_noise(girder.tuning.ukf_rm, defaults)
        band = PassBand(float(model.natural_frequencies_hz[0]), fitted.high_hz / FILTER.band_factor)
        ambient = AmbientLevels.of(values_m_s2[: onset + 1], onset, band)
        self._tracker = StiffnessTracker(
            Problem(model=model, rate_hz=GRID_RATE_HZ, start=np.ones(model.parameter_count)),
            Method(lambda problem: _GatedEstimator(UkfRm(problem, noise), girder, frame, ambient)),
            band,
            ambient,
            onset,
        )
        self._measured_frames = 0
        self._whole, self._recent = np.zeros((2, model.part_count + 1))  # weighted logarithms, then their weight
        self._is_followed: Mask = np.zeros(model.part_count, dtype=bool)

    def feed(self, values_m_s2: Array) -> None:
        model = self._reduced.model
        if model.state_count + model.parameter_count > LIVE.most_unknowns:
            return
        run = self._tracker.feed(values_m_s2)
        measured = run.track.measured
        if not measured.any():
            return
        weighted = np.column_stack([np.log(run.stiffness[measured]), np.ones(measured.sum())])
        kept = 1 - 1 / to_frames(LIVE.memory_s)
        self._whole = self._whole + run.power[measured] @ weighted
        self._recent = self._recent * kept ** len(weighted) + kept ** np.arange(len(weighted))[::-1] @ weighted
        self._measured_frames += len(weighted)
        widest = np.where(self._is_followed, LIVE.widest_kept_deviation, LIVE.widest_deviation)
        self._is_followed = run.track.log_deviations[measured][-1, : len(widest)] < widest

    def stiffnesses(self) -> dict[str, RunningStiffness]:
        """By name, those that the sensors have shown apart from the others."""
        if self._measured_frames < to_frames(LIVE.settling_s):
            return {}
        reduced, frame = self._reduced, self._reduced.frame
        during, after = (reduced.ratios(np.exp(sums[:-1] / sums[-1])) for sums in (self._whole, self._recent))
        return {
            frame.parameters[index].name: RunningStiffness(
                start=frame.lateral_ratio(index, reduced.reference),
                during=frame.lateral_ratio(index, during),
                after=frame.lateral_ratio(index, after),
            )
            for (index, *_), is_followed in zip(reduced.stiffnesses, self._is_followed, strict=True)
            if is_followed and frame.parameters[index].group is None
        }
