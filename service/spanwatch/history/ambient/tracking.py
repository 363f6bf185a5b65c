"""Follows one structure's modes into a new window, and reads each part's change from them."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from spanwatch.history.ambient.baseline import PresentBaseline, has_modelled_modes, is_established
from spanwatch.history.ambient.changes import changes_in
from spanwatch.history.ambient.criteria import AMBIENT, CLIMATE, PAIRING
from spanwatch.history.ambient.expectation import Expectation
from spanwatch.history.ambient.falls import FallenMode, fallen_modes, with_falls_counted
from spanwatch.history.ambient.mode_filter import Regressors
from spanwatch.history.ambient.pairing import ObservedModes, frequency_of
from spanwatch.history.ambient.recognition import (
    has_moved_sensor,
    has_strange_mode,
    has_unexplained_fall,
    without_deaf_node,
)
from spanwatch.history.ambient.search import ModalMatch, pair_window, refined
from spanwatch.history.ambient.state import ModalBaseline
from spanwatch.history.ambient.structures import ModelledStructure
from spanwatch.history.ambient.weather import with_season_followed, with_temperature
from spanwatch.history.girder.attribution import AttributedChange
from spanwatch.results.ambient import AmbientMeasurement, StructureModes
from spanwatch.results.measurement import Z_95, UnknownReason
from spanwatch.results.modes import MeasuredMode
from spanwatch.results.tracking import TrackedMode

_LONGEST_STEP_S = 366 * 86_400.0  # a clock that is set leaps further, and the weather has forgotten by then
_NO_MODEL = UnknownReason(
    cause="unobservable",
    reason="a girder that stands on another component has no modes of its own. Make them one girder",
)
_NO_MODES = UnknownReason(cause="weak_shaking", reason="the vibration was too weak to show a mode")
_NOT_THE_MODELS = UnknownReason(
    cause="no_fit",
    reason="none of the measured modes is like one of the site file's. Check its axes, masses and stiffnesses",
)
_FIRST_WINDOW = UnknownReason(cause="weak_shaking", reason="its baseline is new. The next window is judged against it")
_MOVED_SENSOR = UnknownReason(
    cause="sensor",
    reason="its frequencies are as they were and its shapes are not, so a sensor has been turned or moved. "
    "Put it back, or accept a baseline",
)
_STRANGE_MODES = UnknownReason(
    cause="no_fit", reason="modes of its baseline are missing, and others have taken their place"
)
_UNUSUAL_MODES = UnknownReason(
    cause="weak_shaking", reason="the vibration did not show the modes that its baseline has"
)


@dataclass(frozen=True, kw_only=True)
class StructureReading:
    """What one window showed of one structure, and its baseline afterwards."""

    baseline: ModalBaseline | None
    modes: tuple[TrackedMode, ...] = ()
    changes: dict[str, AttributedChange] = field(default_factory=dict)  # by the name of a part's stiffness
    steps: dict[str, AttributedChange] = field(default_factory=dict)  # likewise, if they have just stepped
    fallen_modes: tuple[FallenMode, ...] = ()
    amplitude_m_s2: float | None = None
    unknown: UnknownReason | None = None
    faults: dict[str, str] = field(default_factory=dict)  # by node id, of those that were left out
    is_after_event: bool = False  # or still in the days of recovery from it


@dataclass(frozen=True, kw_only=True)
class StructureTracker:
    """One structure in one window."""

    structure: ModelledStructure
    window: AmbientMeasurement
    shown: StructureModes
    temperature_c: float | None
    threshold: float
    is_in_doubt: bool  # a call to inspect one of its parts is newer than its baseline
    is_doubted: bool  # one is older
    is_suspected: bool  # the last window read a loss that awaits confirmation

    def read(self, baseline: ModalBaseline | None) -> StructureReading:
        shown = self.shown
        if self.structure.model is None or not (baseline or shown.modes):
            unknown = _NO_MODEL if self.structure.model is None else shown.unknown or _NO_MODES
            return StructureReading(baseline=None, modes=tuple(map(_tracked, shown.modes)), unknown=unknown)
        present, step_s = self._present(baseline)
        if not shown.modes:
            return self._unmeasured(present, step_s, shown.unknown or _NO_MODES)
        if not present.filters:
            observed = present.observe(shown.modes, shown.channels)
            first = self._counted(present.with_new_modes(shown.modes, observed, {}))
            numbers = (one.mode.number for one in first.filters)
            modes = tuple(_tracked(mode, next(numbers, None)) for mode in shown.modes)
            baseline = first.packed(unmeasured_s=0.0, obstacle=None)
            return StructureReading(
                baseline=baseline, modes=modes, unknown=_FIRST_WINDOW if is_established(baseline) else None
            )
        if is_established(present.stored):
            shown = without_deaf_node(shown, present)
        observed = present.observe(shown.modes, shown.channels)
        if is_established(present.stored) and has_moved_sensor(present, observed, self.threshold):
            stored = present.stored.model_copy(update={"has_moved_sensor": True, "unrecognised_windows": 0})
            return self._unmeasured(replace(present, stored=stored), step_s, _MOVED_SENSOR)
        return replace(replace(self, shown=shown)._compared(present, observed, step_s), faults=shown.faults)

    def _present(self, baseline: ModalBaseline | None) -> tuple[PresentBaseline, float]:
        window, outputs = self.window, self.structure.outputs
        baseline = baseline or ModalBaseline(
            outputs=outputs, channels=outputs, since=window.start, time=window.start, is_undoubted=not self.is_doubted
        )
        step_s = min(max(abs((window.end - baseline.time).total_seconds()), window.duration_s), _LONGEST_STEP_S)
        changes = {
            "channels": tuple(dict.fromkeys((*baseline.channels, *outputs, *self.shown.channels))),
            "time": window.end,
            "recovery_s": max(baseline.recovery_s - step_s, 0.0),
        }
        weather = with_temperature(baseline.weather, self.temperature_c, step_s)
        return PresentBaseline.of(baseline.model_copy(update=changes), self.structure, weather, step_s), step_s

    def _unmeasured(self, present: PresentBaseline, step_s: float, unknown: UnknownReason) -> StructureReading:
        baseline = present.packed(unmeasured_s=present.stored.unmeasured_s + step_s, obstacle=unknown.reason)
        return StructureReading(baseline=baseline, modes=tuple(map(_tracked, self.shown.modes)), unknown=unknown)

    def _compared(self, present: PresentBaseline, observed: ObservedModes, step_s: float) -> StructureReading:
        stored, expectation = present.stored, present.expectation(is_sudden=True)
        match = pair_window(expectation, observed, np.array(stored.latest_logs) if any(stored.latest_logs) else None)
        match = refined(expectation, observed, match) if match.pairs.cost > PAIRING.change_cost else match
        identities = expectation.identities(match.solution, observed, match.pairs)
        modes = self._tracked_modes(present, identities)
        is_measured = any(present.filters[at].mode.model_index is not None for at in identities.values())
        is_after_event = stored.is_after_event or stored.recovery_s > 0
        if is_established(stored) and has_modelled_modes(stored) and not is_measured:
            known_rows = match.pairs.observed[match.pairs.expected >= len(match.solution.squares)].tolist()
            is_strange = has_strange_mode(present, self.shown.modes, observed, known_rows)
            return replace(self._unrecognised(present, step_s, is_strange=is_strange), modes=modes)
        shows_loss = math.expm1(match.solution.logs.min()) < -self.threshold
        if (
            is_established(stored)
            and not shows_loss
            and has_unexplained_fall(present, self.shown.modes, observed, identities, self.threshold)
        ):
            return replace(self._unrecognised(present, step_s, is_strange=True), modes=modes)

        if is_established(stored) and len(expectation.terms.names) > 1:
            present = with_falls_counted(present, observed, identities)
        is_changed = stored.is_after_event and present.is_surprised(observed, identities)
        recovery_s, surprising = AMBIENT.recovery_s if is_changed else stored.recovery_s, 0
        if self.is_in_doubt or recovery_s:
            taught = present.with_lasting_changes(observed, identities)
        elif self._is_surprising(present := _with_season(present, observed, identities), observed, identities):
            if (
                stored.surprising_windows
                and not is_established(stored)
                and present.main_change(observed, identities) > 0
            ):
                return self.read(None)  # a baseline that is too soft would hide a loss
            surprising = (stored.surprising_windows + 1) % CLIMATE.step_windows
            taught = present if surprising else present.with_lasting_changes(observed, identities)
            expectation = present.expectation(is_sudden=True)
        else:
            taught = present.taught(self.shown.modes, observed, identities, step_s)
            is_usual = np.abs(match.solution.logs).max() < self.threshold and not fallen_modes(present)
            if stored.windows < AMBIENT.new_modes_windows and is_usual:
                taught = taught.with_new_modes(self.shown.modes, observed, identities)
            expectation, taught = present.expectation(is_sudden=False), self._counted(taught)
        match = refined(expectation, observed, match)
        has_stepped = stored.surprising_windows > surprising == 0 and expectation.is_sudden
        step = refined(replace(expectation, is_since_last=True), observed, match) if has_stepped else None

        unknown = None if is_measured else _UNUSUAL_MODES if has_modelled_modes(taught.packed()) else _NOT_THE_MODELS
        is_same_model = taught.stored.model_logs == stored.model_logs
        baseline = taught.packed(
            latest_logs=tuple(match.solution.logs.tolist()) if is_same_model else (),
            is_after_event=stored.is_after_event and not is_measured,
            recovery_s=recovery_s,
            unmeasured_s=0.0,
            surprising_windows=surprising if is_measured else stored.surprising_windows,
            missed_windows=0,
            unrecognised_windows=0,
            has_moved_sensor=False,
            obstacle=unknown and unknown.reason,
        )
        return StructureReading(
            baseline=baseline,
            modes=modes,
            changes=self._changes(expectation, match if is_measured else None),
            steps=self._changes(expectation, step),
            fallen_modes=fallen_modes(present),
            amplitude_m_s2=self.shown.modes[int(observed.strengths.argmax())].rms_m_s2,
            unknown=unknown,
            is_after_event=is_after_event,
        )

    def _is_surprising(self, present: PresentBaseline, observed: ObservedModes, identities: dict[int, int]) -> bool:
        """A baseline that is still forming is so only by a leap: its own first window may be the odd one."""
        if is_established(present.stored):
            return self.is_suspected or present.is_surprised(observed, identities)
        has_leapt = abs(present.main_change(observed, identities)) > self.threshold
        is_full = present.stored.measured_s >= AMBIENT.least_baseline_s
        return is_full and has_leapt and present.is_surprised(observed, identities)

    def _changes(self, expectation: Expectation, match: ModalMatch | None) -> dict[str, AttributedChange]:
        return changes_in(expectation.terms, match.residuals, self.threshold) if match and match.residuals else {}

    def _unrecognised(self, present: PresentBaseline, step_s: float, *, is_strange: bool) -> StructureReading:
        """Its own modes are gone. That is a finding only if others, as lively as they were, have taken their place."""
        reading = self._unmeasured(present, step_s, _STRANGE_MODES if is_strange else _UNUSUAL_MODES)
        assert reading.baseline is not None
        count = (present.stored.unrecognised_windows + 1) * is_strange
        baseline = reading.baseline.model_copy(
            update={"unrecognised_windows": count, "missed_windows": present.stored.missed_windows + 1}
        )
        return replace(reading, baseline=baseline, is_after_event=present.stored.is_after_event)

    def _counted(self, present: PresentBaseline) -> PresentBaseline:
        """The model is updated after the first few windows, and then ever more seldom as the baseline sharpens."""
        count = present.stored.windows + 1
        added_s = min(self.window.duration_s, self.shown.measured_s / AMBIENT.whole_window_share)
        changes = {"windows": count, "measured_s": present.stored.measured_s + added_s}
        present = replace(present, stored=present.stored.model_copy(update=changes))
        is_due = (count == 3 or count.bit_count() == 1) and count < 2 * AMBIENT.new_modes_windows
        return present.with_updated_model(self.structure) if is_due else present

    def _tracked_modes(self, present: PresentBaseline, identities: dict[int, int]) -> tuple[TrackedMode, ...]:
        own = {row: present.filters[at] for row, at in identities.items()}
        return tuple(
            _tracked(mode, own[row].mode.number, frequency_of(own[row].log_square(present.regressors.expected)))
            if row in own
            else _tracked(mode)
            for row, mode in enumerate(self.shown.modes)
        )


def _with_season(present: PresentBaseline, observed: ObservedModes, identities: dict[int, int]) -> PresentBaseline:
    regressors = present.regressors
    if regressors.weather.is_measured or not identities:
        return present
    residuals = [
        observed.log_squares[row] - present.filters[at].log_square(regressors.whole) for row, at in identities.items()
    ]
    weather = with_season_followed(regressors.weather, residuals, float(observed.errors[list(identities)].min()))
    return replace(present, regressors=Regressors(weather))


def _tracked(mode: MeasuredMode, number: int | None = None, expected_hz: float | None = None) -> TrackedMode:
    margin_hz = Z_95 * mode.frequency_error_hz
    return TrackedMode(
        number=number,
        frequency_hz=mode.frequency_hz,
        frequency_interval_hz=(mode.frequency_hz - margin_hz, mode.frequency_hz + margin_hz),
        damping_ratio=mode.damping_ratio,
        rms_m_s2=mode.rms_m_s2,
        expected_hz=expected_hz,
    )
