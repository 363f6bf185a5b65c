"""A structure's baseline, brought to the present and taught by one window."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spanwatch.history.ambient.criteria import AMBIENT, CLIMATE, PAIRING
from spanwatch.history.ambient.expectation import Expectation
from spanwatch.history.ambient.mode_filter import ModeFilter, Regressors, first_sighting
from spanwatch.history.ambient.pairing import ObservedModes, frequency_of
from spanwatch.history.ambient.state import FollowedMode, KnownWeather, ModalBaseline
from spanwatch.history.ambient.structures import ModelledStructure, modal_terms
from spanwatch.history.ambient.updating import update_model
from spanwatch.models.vibration import VibrationModel
from spanwatch.results.modes import MeasuredMode

_SURPRISING_MODES = 3  # one part moves a few
_MEMORY = 50  # windows, for a mode's usual damping and error
_TWIN_GAP, _TWIN_MAC = 0.1, 0.5


@dataclass(frozen=True, kw_only=True, eq=False)
class PresentBaseline:
    """A baseline with its filters unpacked. `stored` holds all else."""

    stored: ModalBaseline
    model: VibrationModel
    regressors: Regressors
    filters: Sequence[ModeFilter]

    @classmethod
    def of(
        cls, baseline: ModalBaseline, structure: ModelledStructure, weather: KnownWeather, step_s: float
    ) -> "PresentBaseline":
        """An edited site file gets its model updated anew. What was measured holds as it is."""
        assert structure.model is not None
        if added := [name for name in structure.outputs if name not in baseline.channels]:
            baseline = baseline.model_copy(update={"channels": (*baseline.channels, *added)})
        regressors = Regressors(weather)
        filters = [ModeFilter.after(mode, step_s, regressors, len(baseline.channels)) for mode in baseline.modes]
        present = cls(stored=baseline, model=structure.model, regressors=regressors, filters=filters)
        return (
            present.with_updated_model(structure) if filters and baseline.model_digest != structure.digest else present
        )

    def observe(self, modes: Sequence[MeasuredMode], channels: Sequence[str]) -> ObservedModes:
        return ObservedModes.of(modes, channels, self.stored.channels, self.model.channels)

    def expectation(self, *, is_sudden: bool) -> Expectation:
        return Expectation(
            terms=modal_terms(self.model, self.stored.model_logs, self.stored.model_errors),
            model_rows=self._model_rows,
            filters=self.filters,
            regressors=self.regressors,
            is_sudden=is_sudden,
        )

    def usual_modes(self) -> list[MeasuredMode]:
        """Undamaged, in the present weather."""
        row, found = self.regressors.expected, []
        for one in self.filters:
            shape, frequency_hz = one.shape(row), frequency_of(one.log_square(row))
            found.append(
                MeasuredMode(
                    frequency_hz=frequency_hz,
                    frequency_error_hz=frequency_hz * np.sqrt(one.variance(row)) / 2,
                    damping_ratio=one.mode.damping_ratio,
                    damping_error=0.0,
                    rms_m_s2=one.mode.rms_m_s2,
                    shape=tuple(shape / shape[np.abs(shape).argmax()]),
                    shape_error=one.mode.shape_error / np.sqrt(one.mode.windows_seen),
                )
            )
        return found

    def with_updated_model(self, structure: ModelledStructure) -> "PresentBaseline":
        usual = self.usual_modes()
        regular = [at for at, one in enumerate(self.filters) if one.mode.is_regular] or range(len(usual))
        observed = self.observe([usual[at] for at in regular], self.stored.channels)
        is_seen = np.any([self.filters[at].is_seen for at in regular], axis=0)
        observed = replace(observed, is_measured=is_seen, errors=np.minimum(observed.errors, PAIRING.model_error))
        updated = update_model(self.model, observed, self.stored.channels)
        rows = {at: row for row, at in enumerate(regular)}
        filters = []
        for at, one in enumerate(self.filters):
            row = rows.get(at, -1)
            place = {"model_index": updated.model_indices.get(row), "model_hz": updated.site_file_hz.get(row)}
            filters.append(replace(one, mode=one.mode.model_copy(update=place)))
        changes = {"model_digest": structure.digest, "model_logs": tuple(updated.logs.tolist()), "latest_logs": ()}
        stored = self.stored.model_copy(
            update=changes | {"outputs": structure.outputs, "model_errors": tuple(updated.errors.tolist())}
        )
        return replace(self, stored=stored, filters=filters)

    def is_surprised(self, observed: ObservedModes, identities: Mapping[int, int]) -> bool:
        """By the modes that its model has. Others come and go among their neighbours, and no verdict rests on them."""
        own = (
            (row, self.filters[at]) for row, at in identities.items() if self.filters[at].mode.model_index is not None
        )
        squares = [one.chi_squared(self.regressors, *observed.reading(row)[:2]) for row, one in own]
        return sum(sorted(squares)[-_SURPRISING_MODES:]) > CLIMATE.surprise_z**2 + 2 * min(
            len(squares) - 1, _SURPRISING_MODES
        )

    def main_change(self, observed: ObservedModes, identities: Mapping[int, int]) -> float:
        """The share by which ω² has changed in the strong mode of its model that has moved furthest."""
        row, own = self.regressors.with_wander, ((at, self.filters[index]) for at, index in identities.items())
        shifts = (
            observed.log_squares[at] - one.log_square(row)
            for at, one in own
            if observed.is_strong[at] and one.mode.model_index is not None
        )
        return float(np.expm1(max(shifts, key=abs, default=0.0)))

    def taught(
        self, modes: Sequence[MeasuredMode], observed: ObservedModes, identities: Mapping[int, int], step_s: float
    ) -> "PresentBaseline":
        rows, filters = {own: row for row, own in identities.items()}, []
        for at, old in enumerate(self.filters):
            row, changes = rows.get(at), dict[str, float](windows_tried=old.mode.windows_tried + 1)
            new = old if row is None else self._updated(old, observed, row)
            if row is not None:
                now = {"damping_ratio": modes[row].damping_ratio, "rms_m_s2": modes[row].rms_m_s2}
                weight = 1 / min(old.mode.windows_seen + 1, _MEMORY)
                for name, value in (now | {"shape_error": float(observed.shape_errors[row])}).items():
                    changes[name] = getattr(old.mode, name) * (1 - weight) + value * weight
                changes |= {"windows_seen": old.mode.windows_seen + 1} | new.learned_wander(step_s)
            filters.append(replace(new, mode=new.mode.model_copy(update=changes)))
        return replace(self, filters=filters)

    def with_lasting_changes(self, observed: ObservedModes, identities: Mapping[int, int]) -> "PresentBaseline":
        """Whatever its modes have done is taken for a step, which teaches nothing of the weather."""
        filters = list(self.filters)
        for row, at in identities.items():
            filters[at] = filters[at].updated(self.regressors, *observed.reading(row), is_step=True)
        return replace(self, filters=filters)

    def with_new_modes(
        self, modes: Sequence[MeasuredMode], observed: ObservedModes, identities: Mapping[int, int]
    ) -> "PresentBaseline":
        """And without those that have proved spurious."""
        number, missing = (
            self.stored.next_number,
            [one for at, one in enumerate(self.filters) if at not in identities.values()],
        )
        filters = [one for one in self.filters if not _is_spurious(one.mode)]
        for row, mode in enumerate(modes):
            is_known = row in identities or any(self._is_twin(one, observed, row) for one in missing)
            if not is_known and len(filters) < AMBIENT.most_modes:
                new = first_sighting(number, self.regressors, mode, observed, row)
                new = new.model_copy(update={"windows_tried": min(self.stored.windows, AMBIENT.proving_windows) + 1})
                filters.append(ModeFilter.after(new, 0.0, self.regressors, len(self.stored.channels)))
                number += 1
        return replace(self, stored=self.stored.model_copy(update={"next_number": number}), filters=filters)

    def packed(self, **changes: object) -> ModalBaseline:
        own = {"modes": tuple(one.packed() for one in self.filters), "weather": self.regressors.weather}
        return self.stored.model_copy(update=own | changes)

    @cached_property
    def _model_rows(self) -> list[int]:
        return [self.stored.channels.index(name) for name in self.model.channels]

    def _updated(self, known: ModeFilter, observed: ObservedModes, row: int) -> ModeFilter:
        """A sudden fall of one mode must not be learned as its scatter."""
        reading, windows = observed.reading(row), known.mode.fallen_windows
        is_step = windows > 0 and known.chi_squared(self.regressors, *reading[:2]) > CLIMATE.surprise_z**2
        if is_step and windows < AMBIENT.confirming_windows:
            return known
        return known.updated(self.regressors, *reading, is_step=is_step)

    def _is_twin(self, known: ModeFilter, observed: ObservedModes, row: int) -> bool:
        """A poor reading of a known mode must not become a rival to it."""
        shape = known.shape(self.regressors.expected) * observed.is_measured
        gap = abs(observed.log_squares[row] - known.log_square(self.regressors.whole))
        return bool(gap < _TWIN_GAP and (observed.shapes[:, row] @ shape) ** 2 > _TWIN_MAC * (shape @ shape))


def is_established(baseline: ModalBaseline) -> bool:
    return baseline.measured_s >= AMBIENT.baseline_s


def has_modelled_modes(baseline: ModalBaseline) -> bool:
    return any(mode.model_index is not None for mode in baseline.modes)


def _is_spurious(mode: FollowedMode) -> bool:
    is_rare = mode.windows_seen < AMBIENT.rare_share * mode.windows_tried
    return is_rare and mode.windows_tried >= AMBIENT.rare_after_windows and mode.model_index is None
