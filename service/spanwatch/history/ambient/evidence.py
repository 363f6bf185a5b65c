"""What one window shows of one part, counted with what earthquakes and earlier windows have left standing."""

import math
from dataclasses import dataclass
from functools import cached_property

from spanwatch.history.ambient.baseline import is_established
from spanwatch.history.ambient.criteria import AMBIENT
from spanwatch.history.ambient.readings import PartReadings
from spanwatch.history.ambient.state import ModalBaseline, PartWatch
from spanwatch.history.ambient.tracking import StructureReading
from spanwatch.history.state import PartState
from spanwatch.results.ambient import AmbientWindow
from spanwatch.results.condition import Condition
from spanwatch.results.event import Aspect


@dataclass(frozen=True, kw_only=True)
class WindowEvidence:
    """One part in one window."""

    part_id: str
    state: PartState
    reading: StructureReading
    window: AmbientWindow
    threshold: float

    @cached_property
    def watch(self) -> PartWatch:
        """With this window counted. One that shows nothing of the part breaks no run, and a rough one wears it down."""
        watch = self.state.watch
        if not (self.read.sharp or self.read.lost or self.read.likely_lost):
            step_s = abs((self.window.end - self.state.condition.time).total_seconds()) if self.state.condition else 0.0
            was_suspect = watch.was_suspect and not self.read.changes
            fades = bool(self.read.changes and watch.suspect_windows and not watch.was_suspect)
            counted = {"was_suspect": was_suspect, "suspect_windows": watch.suspect_windows - fades}
            return watch.model_copy(update={"rough_s": watch.rough_s + step_s, **counted})
        suspect = next(
            (self.read.changes[aspect] for aspect in self.read.lost or self.read.likely_lost or self.read.risen),
            None,
        )
        is_alike = suspect and abs(suspect.log_ratio - watch.suspect_log) < AMBIENT.alike_log + suspect.margin
        step_log = self.read.step_log or watch.step_log
        is_forgiven = not suspect and watch.was_suspect
        hints = watch.hints + AMBIENT.hint_weight if self.read.hinted else watch.hints - (not self.read.is_amiss)
        counts = {
            "hints": min(max(hints, 0), AMBIENT.most_hints),
            "suspect_windows": watch.suspect_windows * bool(is_alike or is_forgiven) + bool(suspect),
            "suspect_log": suspect.log_ratio if suspect else watch.suspect_log,
            "rough_s": 0.0,
            "was_suspect": bool(self.read.lost or self.read.likely_lost),
            "step_log": step_log if self._lowest_log < step_log / 2 else 0.0,
            "sound_windows": (watch.sound_windows + 1) * self.is_back(AMBIENT.certain_z),
            "softer_windows": (watch.softer_windows + 1) * bool(self.read.fallen),
        }
        return watch.model_copy(update=counts)

    @cached_property
    def read(self) -> PartReadings:
        return PartReadings(self.part_id, self.reading, self.threshold, self.state.watch.earlier_fall)

    @property
    def baseline(self) -> ModalBaseline:
        assert self.reading.baseline is not None
        return self.reading.baseline

    @cached_property
    def call(self) -> Condition | None:
        condition = self.state.condition
        return condition if condition and condition.priority.is_urgent else None

    @property
    def _lowest_log(self) -> float:
        return min((self.read.changes[aspect].log_ratio for aspect in self.read.sharp), default=0.0)

    @property
    def needs_no_confirming(self) -> bool:
        """After an earthquake, one window is enough for a loss that it suggested, or that is beyond doubt."""
        call, z = self.call, self.read.changes[self.read.lost[0]].z
        is_suggested = call is not None and (call.verdict == "loss" or call.cause == "possible_loss")
        return is_suggested or (self.reading.is_after_event and z < -AMBIENT.decisive_z)

    @property
    def is_confirmed(self) -> bool:
        is_known = is_established(self.baseline) or self.reading.is_after_event
        needed = AMBIENT.confirming_windows if is_known else AMBIENT.provisional_windows
        if len(self.reading.changes) > AMBIENT.few_stiffnesses and not self.reading.is_after_event:
            needed = AMBIENT.shared_windows if self.read.lost else AMBIENT.likely_windows
        return self.watch.suspect_windows >= needed and self.has_baseline

    @property
    def has_baseline(self) -> bool:
        """A provisional one will do around an earthquake, and for a fall that it could not learn from."""
        return is_established(self.baseline) or self.reading.is_after_event or self.baseline.surprising_windows > 0

    @property
    def is_unrecognised(self) -> bool:
        needed = AMBIENT.confirming_windows if self.reading.is_after_event else AMBIENT.unrecognised_windows
        return self.reading.baseline is not None and self.reading.baseline.unrecognised_windows >= needed

    @cached_property
    def doubted_aspects(self) -> list[Aspect | None]:
        """Those that a finding is about. Any sharp one answers for shaking of unknown effect."""
        conditions = [self.call, *(one.condition for one in self.state.aspects.values())]
        findings = [one for one in conditions if one and is_finding(one)]
        named = [one.aspect for one in findings if one.aspect]
        return list(dict.fromkeys([*named, *(self.read.sharp or [None])]))

    def is_back(self, z: float) -> bool:
        changes = [self.read.changes.get(aspect) for aspect in self.doubted_aspects]
        return not (self.read.lost or self.read.likely_lost) and all(
            one is not None
            and one.is_nearly_back(self.threshold)
            and math.expm1(one.log_ratio - z * one.log_error) > -self.threshold
            for one in changes
        )


def is_finding(condition: Condition | None) -> bool:
    return condition is not None and (condition.verdict == "loss" or condition.cause in ("possible_loss", "rise"))
