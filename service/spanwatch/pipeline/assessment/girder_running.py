"""The estimates of a girder's parts while the shaking goes on."""

from collections.abc import Mapping

import numpy as np

from spanwatch.models.girder.assembly import girder_frame
from spanwatch.pipeline.assessment.criteria import FILTER, to_frames
from spanwatch.pipeline.assessment.girder_filter import FrameFilter, RunningStiffness
from spanwatch.pipeline.frames import Frames
from spanwatch.pipeline.girder.live_criteria import LIVE
from spanwatch.pipeline.girder.sensors import usable
from spanwatch.results.event import PartResult, StiffnessRatio
from spanwatch.site.components import Part
from spanwatch.site.girder import Girder
from spanwatch.site.supports import Support


class RunningGirderEstimate:
    """A girder's stiffnesses so far in an open event, from one filter for each of its independent frames."""

    def __init__(self, girder: Girder, baselines: Mapping[str, float], onset: int) -> None:
        self._girder, self._baselines, self._onset = girder, baselines, onset
        self._frames = list(girder_frame(girder).independent_frames())
        self._pieces: list[Frames] = []
        self._silent: set[str] = set()
        self._filters: dict[int, FrameFilter] = {}  # by frame

    def feed(self, frames: Frames) -> None:
        """The first call must bring all the frames up to the trigger."""
        self._pieces.append(frames)
        if silent := self._silent_nodes() - self._silent:
            # The filters start again from the trigger without them, and so keep all that the other nodes showed.
            self._silent |= silent
            frames, self._filters = Frames.join(self._pieces), {}
        for index, whole in enumerate(self._frames):
            if seen := usable(self._girder, whole, frames, self._silent):
                frame, values = seen
                if index not in self._filters:
                    self._filters[index] = FrameFilter(self._girder, frame, self._baselines, values, self._onset)
                self._filters[index].feed(values)

    def results(self) -> dict[str, PartResult]:
        followed = {name: one for each in self._filters.values() for name, one in each.stiffnesses().items()}
        pairs = zip(self._girder.supports, self._girder.parts, strict=True)
        return {part.id: self._result(support, part, followed) for support, part in pairs}

    def _result(self, support: Support, part: Part, followed: Mapping[str, RunningStiffness]) -> PartResult:
        names = {axis: f"{support.id} {axis}" for axis in sorted(self._girder.axes_of(support), reverse=True)}
        shown = {
            axis: one
            for axis, name in names.items()
            if (one := followed.get(name)) and support.base not in self._silent and self._is_credible(name, one)
        }
        # A direction with a baseline comes first: without one, a low ratio may be only the site file's error.
        axis = min(
            names,
            key=lambda one: (
                one not in shown,
                names[one] not in self._baselines,
                shown[one].after / shown[one].start if one in shown else 0.0,
            ),
        )
        found = shown.get(axis)
        return PartResult(
            component=self._girder.id,
            method=self._girder.method,
            verdict="unknown",
            reason="the shaking goes on; a verdict follows when it has died away",
            cause="still_shaking",
            stiffness_ratio=StiffnessRatio(
                baseline=self._baselines.get(names[axis]),
                during=found.during if found else None,
                after=found.after if found else None,
            ),
            aspect=axis,
            design_frequency_hz=self._girder.design_frequency_hz(support, axis),
            displacement_limit_m=part.displacement_limit_m,
        )

    def _is_credible(self, name: str, stiffness: RunningStiffness) -> bool:
        return name not in self._baselines or stiffness.after < FILTER.max_live_rise * stiffness.start

    def _silent_nodes(self) -> set[str]:
        """Those with a channel that has lately been lost or stuck. If most are, it is an outage, and is waited out."""
        length = to_frames(LIVE.silent_s)
        recent: list[Frames] = []
        for piece in reversed(self._pieces):
            recent.insert(0, piece)
            if sum(map(len, recent)) >= length:
                break
        channels = self._girder.channels
        values = Frames.join(recent).select(channels)[-length:]
        is_moving = np.fmax.reduce(values) > np.fmin.reduce(values)
        if len(values) < length or is_moving.mean() < 1 / 2:
            return set()
        return {channel.node_id for channel, moves in zip(channels, is_moving, strict=True) if not moves}
