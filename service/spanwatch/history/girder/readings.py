"""Each part's readings in one event, once the change in its girder has been shared out."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from spanwatch.history.comparison import Comparison
from spanwatch.history.criteria import CRITERIA
from spanwatch.history.entries import AmbientView, EventEntry
from spanwatch.history.girder.attribution import AttributedChange, GirderChange
from spanwatch.history.girder.criteria import EXPLANATIONS
from spanwatch.history.girder.reference import GirderReference
from spanwatch.history.state import PartState, SiteState
from spanwatch.results.event import Aspect
from spanwatch.results.joint import JointMeasurement
from spanwatch.results.measurement import Z_95, Estimate, PartMeasurement, UnknownReason
from spanwatch.site.girder import Girder


def log_stiffness(ratio: float, design_frequency_hz: float) -> float:
    """Per kilogram of deck, which no edit of the site file changes."""
    return math.log(ratio * (math.tau * design_frequency_hz) ** 2)


def baseline_of(state: PartState, design_frequency_hz: float) -> float | None:
    """As a ratio, with each reading at its own amplitude."""
    return Comparison(
        state=state,
        design_frequency_hz=design_frequency_hz,
        amplitude_m_s2=None,
        threshold=0,
        is_site_file_measured=False,
    ).baseline_ratio


@dataclass(frozen=True)
class GirderReadings:
    """One girder in one event, against what was known before it."""

    entry: EventEntry
    girder: Girder
    state: SiteState
    views: Mapping[str, AmbientView] = field(default_factory=dict)  # by name

    @property
    def joint(self) -> JointMeasurement | None:
        return self.entry.measurement.joint.get(self.girder.id)

    @cached_property
    def reference_key(self) -> str:
        """It goes by the parts, so that it outlasts a change of the girder's own id."""
        ids = {support.id for support in self.girder.supports}
        known = self.state.references.items()
        own = (key for key, one in known if any(name.partition(" ")[0] in ids for name in one.anchors))
        return next(own, f"{self.girder.id} {self.entry.measurement.id}")

    @property
    def reference(self) -> GirderReference | None:
        return self.state.references.get(self.reference_key)

    @cached_property
    def expected(self) -> dict[str, float]:
        """How far each baseline has moved from the reference, as by an acceptance. One direction stands for both."""
        moves: dict[str, float] = {}
        anchors = self.reference.anchors if self.reference else {}
        for support in self.girder.supports:
            own = {}
            for axis in self.girder.axes_of(support):
                frequency_hz, name = self.girder.design_frequency_hz(support, axis), f"{support.id} {axis}"
                ratio = baseline_of(self.state.of(support.id).aspects.get(axis, PartState()), frequency_hz)
                if ratio and name in anchors:
                    own[name] = log_stiffness(ratio, frequency_hz) - anchors[name]
            for move in own.values():
                moves |= {f"{support.id} {axis}": move for axis in self.girder.axes_of(support)} | own
        return moves

    @cached_property
    def _unknown(self) -> list[str]:
        """The names of parts that were accepted without a reading, and have had none since."""
        accepted = {one.id for one in self.girder.supports if self.state.of(one.id).baseline.acceptance}
        known = {name.partition(" ")[0] for name in self.expected}
        names = self.joint.after.names if self.joint else ()
        return [name for name in names if name.partition(" ")[0] in accepted - known]

    @cached_property
    def changes(self) -> dict[str, AttributedChange]:
        """Against the reference, by name."""
        if self.joint is None or self.reference is None:
            return {}
        return GirderChange(
            girder=self.girder,
            joint=self.joint,
            earlier=self.reference.estimate,
            later=self.joint.after,
            threshold=self._threshold,
            expected=self.expected,
            unknown=self._unknown,
            earlier_lacks_nodes=self.reference.lacks_nodes,
        ).attribute()

    def of_part(self, part_id: str) -> dict[Aspect, PartMeasurement]:
        """A direction that was read too roughly to tell anything is left unknown, unless it is the part's best."""
        measured = self.entry.measurement.parts[part_id].aspects
        found = {aspect: self._attributed(f"{part_id} {aspect}", part) for aspect, part in measured.items()}
        errors = {
            aspect: part.after.log_error for aspect, part in found.items() if part.after and aspect != "post_yield"
        }
        for aspect, error in errors.items():
            change = self.changes.get(f"{part_id} {aspect}")
            widest = self._threshold * (CRITERIA.widest_margin_thresholds if error == min(errors.values()) else 1)
            if Z_95 * error > widest and not (change and change.probability > EXPLANATIONS.supported):
                found[aspect] = self._too_rough(measured[aspect], error)
        return found

    def as_baseline(self, part_id: str) -> dict[Aspect, PartMeasurement]:
        """Later events are compared with this one, so how far it lay from earlier ones is no error of theirs."""
        found = self.of_part(part_id)
        for aspect, part in found.items():
            if part.after and (alone := self._alone.get(f"{part_id} {aspect}")):
                after = Estimate(ratio=part.after.ratio, log_error=alone.log_error / math.sqrt(2))
                found[aspect] = part.model_copy(update={"after": after})
        return found

    def _attributed(self, name: str, part: PartMeasurement) -> PartMeasurement:
        if part.after is None or self.joint is None or name not in self.joint.after.names:
            return part
        after, change = part.after, self.changes.get(name)
        if self.reference and change:
            ratio = math.exp(
                self.reference.anchors[name] + change.log_ratio - log_stiffness(1, part.design_frequency_hz)
            )
            # The verdict adds the baseline's error, which the change already holds.
            after = Estimate(
                ratio=ratio, log_error=change.log_error * math.sqrt(1 - 1 / (self.reference.events + 1) ** 2)
            )
        if not change or name in self._unknown:
            after = Estimate(ratio=after.ratio, log_error=self._alone[name].log_error / math.sqrt(2))
        before, scale = None, after.ratio / part.after.ratio
        if fall := self._since_opening.get(name):
            # A weak earthquake's opening is mostly traffic, and it breaks nothing.
            is_chance = (fall.probability < EXPLANATIONS.certain or not self.entry.is_strong) and fall.log_ratio < 0
            error = max(fall.log_error, -fall.log_ratio / Z_95) if is_chance else fall.log_error
            before = Estimate(ratio=after.ratio / math.exp(fall.log_ratio), log_error=error)
        if self._is_lost_without_baseline(name):
            before = Estimate(ratio=after.ratio / math.exp(self.changes[name].log_ratio), log_error=0.0)
        during, minimum = (value and value * scale for value in (part.during, part.minimum))
        return part.model_copy(update={"before": before, "during": during, "minimum": minimum, "after": after})

    def _is_lost_without_baseline(self, name: str) -> bool:
        """A part that reads too roughly for a baseline can still be seen to fall far below the reference."""
        change, state = self.changes.get(name), self.state.of(name.partition(" ")[0])
        is_lost = change is not None and change.log_ratio < 0 and change.probability > EXPLANATIONS.certain
        return is_lost and name not in self.expected and not state.baseline.acceptance

    def _too_rough(self, part: PartMeasurement, log_error: float) -> PartMeasurement:
        assert self.joint is not None
        rough = f"it can be read only to within {min(math.expm1(min(Z_95 * log_error, 1)), 1):.0%}"
        if faults := self.joint.faults:
            without = "; ".join(f"node {node_id} {fault}" for node_id, fault in faults.items())
            unknown = UnknownReason(cause="sensor", reason=f"{without}, and without that {rough}")
        elif any(change.probability > EXPLANATIONS.supported for change in self.changes.values()):
            unknown = UnknownReason(cause="unobservable", reason=f"beside the change in another part, {rough}")
        elif part.is_faint or not self.entry.is_strong:
            unknown = UnknownReason(cause="weak_shaking", reason=f"in so little shaking {rough}")
        elif Z_95 * log_error > math.log(2) and self._reads_some_part_well:
            reason = "these sensors show next to nothing of it. `spanwatch check` says what they can detect"
            unknown = UnknownReason(cause="unobservable", reason=reason)
        else:
            unknown = UnknownReason(cause="no_fit", reason=f"the fit is so rough that {rough}")
        return part.model_copy(update={"unknown": unknown, "after": None, "during": None, "minimum": None})

    @property
    def _reads_some_part_well(self) -> bool:
        return any(Z_95 * change.log_error < self._threshold for change in self._alone.values())

    @property
    def _threshold(self) -> float:
        return self.entry.site.verdict.loss

    @cached_property
    def _alone(self) -> dict[str, AttributedChange]:
        """The event against itself, which shows how well a change from it could be read."""
        if self.joint is None:
            return {}
        after = self.joint.after
        return GirderChange(
            girder=self.girder, joint=self.joint, earlier=after, later=after, threshold=self._threshold
        ).attribute()

    @cached_property
    def _since_opening(self) -> dict[str, AttributedChange]:
        if self.joint is None or self.joint.before is None:
            return {}
        change = GirderChange(
            girder=self.girder,
            joint=self.joint,
            earlier=self.joint.before,
            later=self.joint.after,
            threshold=self._threshold,
        )
        return change.attribute()
