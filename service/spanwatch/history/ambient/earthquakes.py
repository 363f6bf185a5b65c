"""Where ambient vibration and earthquakes meet: the baseline that a first one is judged against, and the season."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spanwatch.history.ambient.baseline import PresentBaseline, has_modelled_modes
from spanwatch.history.ambient.changes import changes_in
from spanwatch.history.ambient.criteria import AMBIENT, CLIMATE
from spanwatch.history.ambient.mode_filter import Regressors
from spanwatch.history.ambient.pairing import ObservedModes
from spanwatch.history.ambient.search import pair_window, refined
from spanwatch.history.ambient.state import AmbientState
from spanwatch.history.ambient.structures import ModelledStructure, modelled_structures
from spanwatch.history.ambient.weather import steady_at, with_temperature
from spanwatch.history.entries import AmbientView, EventEntry
from spanwatch.history.girder.attribution import AttributedChange
from spanwatch.history.order import is_dated
from spanwatch.history.state import PartState, SiteState
from spanwatch.models.fitted_modes import fitted_modes
from spanwatch.results.modes import ModeSet
from spanwatch.site import Site
from spanwatch.site.stacking import mass_of

_MOST_AT_BASE = 0.5


def ambient_views(entry: EventEntry, state: SiteState) -> dict[str, AmbientView]:
    """By the name of each part's stiffness, as in `pier-1 y`, or by its id if it has only one."""
    views: dict[str, AmbientView] = {}
    for structure in modelled_structures(entry.site) if state.ambient.baselines else ():
        baseline = structure.baseline_in(state.ambient)
        if baseline and baseline.modes and structure.model:
            start = entry.measurement.start
            step_s = abs((start - baseline.time).total_seconds()) if is_dated(start) == is_dated(baseline.time) else 0.0
            weather = (
                baseline.weather
                if step_s < CLIMATE.thermometer_lapses_s
                else with_temperature(baseline.weather, None, step_s)
            )
            present = PresentBaseline.of(baseline, structure, weather, step_s)
            if has_modelled_modes(present.packed()):
                views |= _EventAgainstModes(entry, structure, present, step_s).views(state.parts)
    return views


def ambient_ratios(site: Site, state: SiteState) -> dict[str, float]:
    """The updated models' values in an earthquake, named as running estimates have them. They are only a start."""
    ratios: dict[str, float] = {}
    for structure in modelled_structures(site) if state.ambient.baselines else ():
        baseline, model = structure.baseline_in(state.ambient), structure.model
        if not (baseline and baseline.modes and model):
            continue
        present = PresentBaseline.of(baseline, structure, baseline.weather, 0.0)
        expectation = present.expectation(is_sudden=True)
        if not len(expectation.modelled):
            continue
        shift = float(np.mean(expectation.unchanged.log_squares - expectation.terms.log_squares))
        logs = np.array(present.stored.model_logs) + (shift - AMBIENT.amplitude_allowance) * ~model.problem.is_mass
        if model.frame:
            ratios |= {f"learned {one.name}": math.exp(log) for one, log in zip(model.parameters, logs, strict=True)}
        ratios |= {
            name: ratio
            for name, ratio in model.part_ratios(logs).items()
            if not state.of(name.partition(" ")[0]).watch.is_doubted
        }
    return ratios


def after_event(site: Site, state: SiteState, *, is_strong: bool) -> AmbientState:
    """The next windows of a structure that was strongly shaken, or is in doubt, say what the earthquake has left."""
    shaken = [
        structure.baseline_in(state.ambient)
        for structure in (modelled_structures(site) if state.ambient.baselines else ())
        if is_strong or any(_calls_for_inspection(state.of(part_id)) for part_id in structure.part_ids)
    ]
    baselines = tuple(
        one.model_copy(update={"is_after_event": True}) if any(one is other for other in shaken) else one
        for one in state.ambient.baselines
    )
    return state.ambient.model_copy(update={"baselines": baselines})


def after_acceptance(site: Site, ambient: AmbientState, part_id: str) -> AmbientState:
    """A part's modes are those of its whole structure, so that starts again."""
    own = [one.baseline_in(ambient) for one in modelled_structures(site) if part_id in one.part_ids]
    kept = tuple(one for one in ambient.baselines if not any(one is other for other in own))
    return ambient.model_copy(update={"baselines": kept})


def _calls_for_inspection(part: PartState) -> bool:
    return part.condition is not None and part.condition.priority.is_urgent and not part.condition.is_ambient


@dataclass(frozen=True)
class _EventAgainstModes:
    """The modes of the model that an earthquake was fitted with are compared as a window's would be."""

    entry: EventEntry
    structure: ModelledStructure
    present: PresentBaseline
    step_s: float

    def views(self, parts: Mapping[str, PartState]) -> dict[str, AmbientView]:
        is_needed = any(not _has_own_baseline(parts[part_id]) for part_id in self.structure.part_ids)
        changes = self._changes() if is_needed else {}
        terms, views = self.present.expectation(is_sudden=False).terms, {}
        for name, owner in zip(terms.names, terms.owners, strict=True):
            if owner is None:
                continue
            own = [changes.get(one) for one in self._names_with(name, owner, terms.names)]
            found = [] if parts[owner].watch.is_doubted or None in own else [one for one in own if one]
            views[name if self.present.model.frame else owner] = AmbientView(
                season_log=self._season_log,
                log_change=np.mean([one.log_ratio for one in found]) + parts[owner].watch.earlier_fall
                if found
                else None,
                log_error=max((one.log_error for one in found), default=math.inf),
                alternatives=found[0].alternatives if found and self.entry.is_strong else (),
            )
        return views

    def _names_with(self, name: str, owner: str, names: Sequence[str]) -> list[str]:
        """An earthquake gives a deck's bearings one stiffness, the geometric mean of both directions."""
        return [name] if self.present.model.frame else [one for one in names if one.partition(" ")[0] == owner]

    @cached_property
    def _season_log(self) -> float | None:
        """How much stiffer the structure is than in mild weather."""
        now, weather = self.present.regressors, self.present.regressors.weather
        if self.step_s > AMBIENT.season_keeps_s:
            return None
        row = now.expected - Regressors(steady_at(weather, CLIMATE.reference_c)).expected
        return float(np.mean([one.log_square(row) for one in self.present.filters if one.mode.model_index is not None]))

    def _changes(self) -> dict[str, AttributedChange]:
        fitted, present = self._fitted(), self.present
        if fitted is None or not fitted.modes or not set(fitted.channels) <= set(present.stored.channels):
            return {}
        modelled = [one for one in present.filters if one.mode.model_index is not None]
        expectation = replace(
            replace(present, filters=modelled).expectation(is_sudden=True),
            common_shift=self._fixed_base_shift() - AMBIENT.amplitude_allowance,
            common_variance=AMBIENT.amplitude_error**2,
        )
        observed = _with_floors(
            present.observe(fitted.modes, fitted.channels), is_exact=len(present.model.channels) == 1
        )
        match = refined(expectation, observed, pair_window(expectation, observed))
        return changes_in(expectation.terms, match.residuals, self.entry.site.verdict.loss) if match.residuals else {}

    def _fitted(self) -> ModeSet | None:
        event, model, components = self.entry.measurement, self.present.model, self.structure.structure.components
        if model.frame:
            joint = event.joint.get(components[0].id)
            return joint.modes if joint else None
        if len(components) > 1 and not all(map(mass_of, components)):
            return None
        design_hz = {part.id: part.design_frequency_hz for part in self.structure.structure.parts}
        logs, errors = np.zeros((2, len(model.parameters)))
        for at, parameter in enumerate(model.parameters):
            if parameter.part:
                part = event.parts.get(parameter.part)
                if part is None or part.after is None:
                    return None
                updated = self.present.stored.model_logs
                own = [log for one, log in zip(model.parameters, updated, strict=True) if one.part == parameter.part]
                ratio = part.after.ratio * (part.design_frequency_hz / design_hz[parameter.part]) ** 2
                logs[at], errors[at] = math.log(ratio) + updated[at] - np.mean(own), part.after.log_error
        modes = fitted_modes(model.problem.solve(logs), np.diag(errors**2))
        return ModeSet(channels=model.channels, modes=modes)

    def _fixed_base_shift(self) -> float:
        """An earthquake measures one mass against its base, which in traffic sways with it."""
        structure, present = self.structure.structure, self.present
        if len(present.model.problem.sensing.T) > 1 or str(structure.supports[0]) not in present.stored.channels:
            return 0.0
        shape = next(one for one in present.filters if one.mode.model_index is not None).shape(
            present.regressors.expected
        )
        base, top = (
            shape[present.stored.channels.index(str(one[0]))] for one in (structure.supports, structure.outputs)
        )
        return -math.log1p(-min(max(base / top, 0.0), _MOST_AT_BASE))


def _has_own_baseline(part: PartState) -> bool:
    return all(one.baseline.readings for one in part.aspects.values()) if part.aspects else bool(part.baseline.readings)


def _with_floors(observed: ObservedModes, *, is_exact: bool) -> ObservedModes:
    errors = np.hypot(observed.errors, 0.0 if is_exact else AMBIENT.fitted_mode_error)
    shape_errors = np.hypot(observed.shape_errors, AMBIENT.fitted_shape_error)
    return replace(observed, errors=errors, shape_errors=shape_errors, strengths=np.ones(len(observed)))
