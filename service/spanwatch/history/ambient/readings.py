"""One part's changes in one window, by direction, and what each is large and sure enough to show."""

from dataclasses import dataclass
from functools import cached_property

from spanwatch.history.ambient.criteria import AMBIENT
from spanwatch.history.ambient.tracking import StructureReading
from spanwatch.history.comparison import Change
from spanwatch.history.criteria import CRITERIA
from spanwatch.history.girder.attribution import AttributedChange
from spanwatch.history.girder.criteria import EXPLANATIONS
from spanwatch.results.event import Aspect
from spanwatch.results.measurement import Z_95

_AXES: dict[str, Aspect | None] = {"": None, "x": "x", "y": "y"}


@dataclass(frozen=True)
class PartReadings:
    """A part's share of a structure's reading. One that has only one stiffness has None for its direction."""

    part_id: str
    reading: StructureReading
    threshold: float
    earlier_fall: float

    @cached_property
    def changes(self) -> dict[Aspect | None, Change]:
        """The sharpest first."""
        split = ((*name.partition(" "), change) for name, change in self.reading.changes.items())
        own = sorted(
            ((axis, one) for owner, _, axis, one in split if owner == self.part_id), key=lambda e: e[1].log_error
        )
        return {_AXES[axis]: Change(one.log_ratio + self.earlier_fall, one.log_error) for axis, one in own}

    @cached_property
    def sharp(self) -> list[Aspect | None]:
        widest = CRITERIA.widest_margin_thresholds * self.threshold
        changes = enumerate(self.changes.items())
        return [aspect for at, (aspect, one) in changes if one.margin < (self.threshold if at else widest)]

    @cached_property
    def lost(self) -> list[Aspect | None]:
        z = Z_95 if self.reading.is_after_event else AMBIENT.alarm_z
        fallen = ((aspect, one) for aspect, one in self.changes.items() if one.share < -self.threshold)
        return [aspect for aspect, one in fallen if one.z < -z or (one.z < -Z_95 and self._is_named(aspect))]

    @cached_property
    def likely_lost(self) -> list[Aspect | None]:
        """A part that holds little of the load reads roughly, even when the modes leave no doubt of a serious loss.

        After an earthquake, any sharp reading beyond the threshold counts.
        """
        serious, is_shared = CRITERIA.serious_thresholds * self.threshold, len(self.reading.changes) > 1
        return [
            aspect
            for aspect, one in self.changes.items()
            if (is_shared and one.share < -serious and self.attributed(aspect).probability > AMBIENT.likely_probability)
            or (self.reading.is_after_event and aspect in self.sharp and one.share < -self.threshold)
        ]

    @cached_property
    def hinted(self) -> list[Aspect | None]:
        """However roughly they read: a fair share of the explanations puts a fall here, which may be a loss."""
        changes = self.changes.items() if len(self.reading.changes) > 1 else ()
        fallen = (aspect for aspect, one in changes if one.z < -AMBIENT.amiss_z and one.interval[0] < -self.threshold)
        return [aspect for aspect in fallen if self.attributed(aspect).probability > EXPLANATIONS.rival]

    @property
    def is_amiss(self) -> bool:
        """Some direction reads as a loss, though perhaps too roughly to raise a doubt."""
        return any(one.share < -self.threshold and one.z < -AMBIENT.amiss_z for one in self.changes.values())

    @property
    def step_log(self) -> float:
        """A sudden fall is known far better than the stiffness, since the weather has had no time to change."""
        own = (one for name, one in self.reading.steps.items() if name.partition(" ")[0] == self.part_id)
        steps = (Change(one.log_ratio, one.log_error) for one in own)
        return min((one.log_ratio for one in steps if one.is_certain_fall and one.z < -AMBIENT.alarm_z), default=0.0)

    @property
    def is_any_part_named(self) -> bool:
        """Whether a fall in some part of the structure explains the modes better than none does."""
        changes = self.reading.changes.values()
        return len(changes) > 1 and any(
            one.log_ratio < 0 and one.probability > EXPLANATIONS.supported for one in changes
        )

    def attributed(self, aspect: Aspect | None) -> AttributedChange:
        return self.reading.changes[f"{self.part_id} {aspect}" if aspect else self.part_id]

    def _is_named(self, aspect: Aspect | None) -> bool:
        return len(self.reading.changes) > 1 and self.attributed(aspect).probability > AMBIENT.alarm_probability

    @cached_property
    def risen(self) -> list[Aspect | None]:
        return [aspect for aspect in self.sharp if self.changes[aspect].share > self.threshold]

    @cached_property
    def fallen(self) -> list[Aspect | None]:
        changes = ((aspect, self.changes[aspect]) for aspect in self.sharp)
        return [aspect for aspect, one in changes if one.is_certain_fall and one.z < -AMBIENT.certain_z]
