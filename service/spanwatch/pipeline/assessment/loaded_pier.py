"""Turns a pier that carries other components into one mass on the same spring, which the usual analysis can read.

With top q, base u, own mass m and carried masses w at accelerations a, the pier's force is -(m q + w . a). One mass
M = m + sum(w) at their centre, c = (m q + w . a) / M, has that force, and on a base u + c - q it has that deformation.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import numpy as np

from spanwatch.arrays import Array
from spanwatch.models.carried_load import CarriedLoad
from spanwatch.pipeline.assessment.analysis import ComponentAnalysis
from spanwatch.pipeline.assessment.criteria import to_frames
from spanwatch.pipeline.assessment.preprocessing import preprocess
from spanwatch.pipeline.assessment.prior import ComponentPrior
from spanwatch.pipeline.assessment.reporting import part_measurement, part_traces
from spanwatch.pipeline.assessment.running import RunningEstimate
from spanwatch.pipeline.frames import GRID_RATE_HZ, Frames
from spanwatch.results.event import PartResult
from spanwatch.results.measurement import Estimate, PartMeasurement
from spanwatch.results.traces import PartTraces
from spanwatch.signals.gaps import bridge_gaps, incomplete
from spanwatch.signals.spectra import fast_length
from spanwatch.site.component_base import natural_frequency_hz
from spanwatch.site.components import BoucWen, Component, Degrading, OneMass, Pier
from spanwatch.units import AXES

OneMassModel: TypeAlias = Pier | BoucWen | Degrading

_BAND = (0.25, 4.0)  # times the loaded pier's frequency, which takes in the spans' mode and the pier's own
_WINDOW_S = 2.0  # in which the stiffness is taken as constant while the mass is found
_OWN_MASS_RANGE = (0.02, 50.0)  # times the carried mass
_LOAD_LOG_ERROR = 0.03  # the spans also bend and rock, and traffic pushes on them, all of which the force omits
_LIVE_WAIT_S = 5.0  # of shaking, from which the running estimate finds the mass


@dataclass(frozen=True, slots=True, kw_only=True)
class LoadedPier:
    """A pier with what it carries, and its own mass as one event shows it."""

    pier: OneMassModel
    load: CarriedLoad
    own_mass_kg: float

    @classmethod
    def in_event(cls, pier: OneMassModel, load: CarriedLoad, frames: Frames) -> Self:
        """Site files often count the spans into a pier's `mass_kg`, and that error would vary with the shaking."""
        guess = cls(pier=pier, load=load, own_mass_kg=pier.mass_kg or load.heaviest_kg)
        found_kg = guess._fitted_mass_kg(frames)
        low_kg, high_kg = (share * load.total_kg for share in _OWN_MASS_RANGE)
        return replace(guess, own_mass_kg=min(max(found_kg, low_kg), high_kg)) if math.isfinite(found_kg) else guess

    @property
    def equivalent(self) -> OneMassModel:
        """Its stiffness ratios are the pier's."""
        update = {"mass_kg": self._mass_kg, "stiffness_n_per_m": self._stiffness_n_per_m, "frequency_hz": None}
        return self.pier.model_copy(update=update)

    def equivalent_frames(self, frames: Frames) -> Frames:
        """Of the pier's two nodes alone."""
        base, top, carried_n = self._measured(frames).T
        centre = (self.own_mass_kg * top + carried_n) / self._mass_kg
        values = np.zeros((len(frames), 2, len(AXES)))
        values[:, :, AXES.index(self.pier.axis)] = np.column_stack([base + centre - top, centre])
        return Frames(first_index=frames.first_index, node_ids=self.pier.node_ids, values_m_s2=values)

    def measure(self, frames: Frames, onset: int) -> tuple[dict[str, PartMeasurement], dict[str, PartTraces]]:
        """Its frequencies and its force per kilogram are those of the bare pier, as the site file has it."""
        values = self.equivalent_frames(frames).select(self.pier.channels)
        preprocessed = preprocess(ComponentPrior(self.equivalent), values, onset)
        analysis = ComponentAnalysis(preprocessed=preprocessed, start_s=frames.start_s)
        figures: dict[str, Any] = analysis.figures(0) | {
            "carried_mass_ratio": round(self.load.total_kg / self._stated_mass_kg, 3)
        }
        for phase in ("before", "after"):
            if found := figures.get(phase):
                figures[phase] = Estimate(ratio=found.ratio, log_error=math.hypot(found.log_error, _LOAD_LOG_ERROR))
        traces = part_traces(analysis)[self.pier.id]
        if force := traces.force_per_mass_m_s2:
            force = replace(force, values=force.values * self._mass_kg / self._stated_mass_kg)
        measurement = part_measurement(ComponentPrior(self.pier), self.pier.parts[0], figures)
        return {self.pier.id: measurement}, {self.pier.id: replace(traces, force_per_mass_m_s2=force)}

    @property
    def _stated_mass_kg(self) -> float:
        return self.pier.mass_kg or self.load.heaviest_kg

    @property
    def _mass_kg(self) -> float:
        return self.own_mass_kg + self.load.total_kg

    @property
    def _stiffness_n_per_m(self) -> float:
        return self._stated_mass_kg * (math.tau * self.pier.design_frequency_hz) ** 2

    def _measured(self, frames: Frames) -> Array:
        carried_n = frames.select(list(self.load.masses_kg)) @ list(self.load.masses_kg.values())
        return np.column_stack([frames.select(self.pier.channels), carried_n])

    def _fitted_mass_kg(self, frames: Frames) -> float:
        """By least squares on m q + w . a + k d + c d' = 0, with k and c free in each window, since they may change."""
        measured, length = self._measured(frames), fast_length(2 * len(frames))
        values = bridge_gaps(measured)
        frequencies_hz = np.fft.rfftfreq(length, 1 / GRID_RATE_HZ)[1:]
        low_hz, high_hz = np.multiply(_BAND, natural_frequency_hz(self._stiffness_n_per_m, self._mass_kg))
        gain = 1 / (1 + (low_hz / frequencies_hz) ** 8) / (1 + (frequencies_hz / high_hz) ** 8)
        base, top, carried = gain * np.fft.rfft(values - values.mean(axis=0), length, axis=0)[1:].T
        s = 1j * math.tau * frequencies_hz
        spectra = np.pad([(top - base) / s**2, (top - base) / s, top, carried], ((0, 0), (1, 0)))
        series, window = np.fft.irfft(spectra, length).T, to_frames(_WINDOW_S)
        products, lost = np.zeros(2), incomplete(measured)
        # The filter rings at the record's ends and around a gap, so the windows beside them are left out too.
        for start in range(window, len(frames) - window * 3 // 2, window):
            if not lost[start - window // 2 : start + window * 3 // 2].any():
                motion, inertia = np.split(series[start : start + window], 2, axis=1)
                left = inertia - motion @ np.linalg.lstsq(motion, inertia)[0]
                products += left[:, 0] @ left
        return float(-products[1] / products[0]) if products[0] > 0 else math.nan


def slowed_by(component: Component, load: CarriedLoad) -> Component:
    """For the check of its sensors, which looks well below resonance: a pier with the lowest mode of the whole."""
    if not isinstance(component, OneMass):
        return component
    own_kg = component.mass_kg or load.heaviest_kg or 1.0
    rigid_s2 = (own_kg + load.heaviest_kg) / own_kg / component.design_frequency_hz**2
    lowest_hz = (rigid_s2 + load.lowest_hz**-2) ** -0.5  # Dunkerley's sum
    return component.with_frequency(lowest_hz)


class RunningLoadedEstimate:
    """The running estimate of a component that carries others. It has none where their force is not measured."""

    def __init__(self, prior: ComponentPrior, load: CarriedLoad, onset: int) -> None:
        self._prior, self._load, self._onset = prior, load, onset
        self._waiting: list[Frames] = []
        self._loaded: LoadedPier | None = None
        self._estimate = self._idle = RunningEstimate(prior, onset)

    def feed(self, frames: Frames) -> None:
        pier = self._prior.component
        if self._load.obstacle or not isinstance(pier, OneMass):
            return
        if self._loaded is None:
            self._waiting.append(frames)
            if sum(map(len, self._waiting)) < self._onset + to_frames(_LIVE_WAIT_S):
                return
            frames, self._waiting = Frames.join(self._waiting), []
            self._loaded = LoadedPier.in_event(pier, self._load, frames)
            self._estimate = RunningEstimate(replace(self._prior, component=self._loaded.equivalent), self._onset)
        self._estimate.feed(self._loaded.equivalent_frames(frames))

    def results(self) -> dict[str, PartResult]:
        """Under the site file's own frequency."""
        found = self._estimate.results()
        return {
            part_id: result.model_copy(update={"stiffness_ratio": found[part_id].stiffness_ratio})
            for part_id, result in self._idle.results().items()
        }
