"""One component's samples in one earthquake, ready for any estimator to be run on them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from spanwatch.arrays import Array
from spanwatch.batch.analysis import NO_EARTHQUAKE, Analysis, analyze
from spanwatch.errors import InputError
from spanwatch.estimators.kalman import filter_states
from spanwatch.estimators.recorded import Samples, Variances, response_m_s2
from spanwatch.estimators.registry import DEFAULT_METHOD
from spanwatch.models.relative import relative_model
from spanwatch.pipeline.assessment.preprocessing import preprocess
from spanwatch.pipeline.assessment.prior import ComponentPrior
from spanwatch.pipeline.assessment.readings import PhaseReadings
from spanwatch.pipeline.assessment.tracking import AmbientLevels, FilterRun, PassBand
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.records.reading import Paths, Progress
from spanwatch.results.event import Event
from spanwatch.site import Site
from spanwatch.site.ambient import AmbientSettings
from spanwatch.site.components import Component, OneMass
from spanwatch.site.girder import Girder
from spanwatch.site.stacking import standing_on
from spanwatch.text import listed, not_a_choice

_USE_ANALYZE = "Use `spanwatch analyze`."
_NOISE_SHARE = 0.05
_FORGETTING = 0.1  # the share of an error of state that the filter corrects in one radian, roughly


@dataclass(frozen=True, kw_only=True, eq=False)
class Excerpt:
    """One component's channels over one earthquake, with the band in which estimators are compared on them."""

    component: Component
    values_m_s2: Array  # (time, channel), from before the shaking
    band: PassBand
    onset: int

    def follow(self, component: Component) -> FilterRun:
        """By the method and tuning of `component`, which is otherwise this excerpt's own."""
        prior, ambient = ComponentPrior(component), AmbientLevels.of(self.values_m_s2, self.onset, self.band)
        with np.errstate(all="ignore"):
            return prior.tracker(prior.model, component.method, self.band, ambient, self.onset).feed(self.values_m_s2)

    def misfit(self, run: FilterRun) -> float:
        """The RMS innovation as a share of the RMS response, both in the band.

        A filter's own innovations would flatter whichever leans most on the latest sample. So every method's
        parameters, one sample old, go through the same filter for states, which remembers a few cycles.
        """
        inputs, parameters = run.model.input_count, run.track.parameters
        model = relative_model(self.component) if inputs == 1 else run.model
        values = self.values_m_s2 - AmbientLevels.of(self.values_m_s2, self.onset, self.band).offsets_m_s2
        variances = Variances.of(model, GRID_RATE_HZ, _NOISE_SHARE * response_m_s2(values[:, inputs:]))
        variances = variances._replace(process=variances.process * _FORGETTING**2)
        samples, earlier = (
            Samples.of(values[:, :inputs], values[:, inputs:]),
            np.vstack([parameters[:1], parameters[:-1]]),
        )
        predicted = filter_states(model, earlier, samples, GRID_RATE_HZ, variances).predictions
        if not np.all(np.abs(predicted) < 1e9):
            return np.inf
        innovations = self.band.filter(model.output_count).apply(samples.outputs - predicted)[self.onset :]
        return float(np.sqrt(np.nansum(innovations**2) / np.nansum(run.filtered_m_s2[self.onset :, inputs:] ** 2)))


@dataclass(frozen=True, kw_only=True, eq=False)
class RecordedExcerpt(Excerpt):
    """An excerpt of a recorded event, with what the default method read from it."""

    event: Event  # by the default method
    start_s: float
    readings: PhaseReadings


@dataclass(frozen=True, slots=True)
class Excerpts:
    """The usable excerpts of some records."""

    usable: tuple[RecordedExcerpt, ...]
    notes: tuple[str, ...]  # sentences on what was assumed or left out


def find_excerpts(
    site: Site, records: Paths, units: str | None, progress: Progress | None, rate_hz: float | None = None
) -> Excerpts:
    """Those in which the default method measured the component. Raises InputError if there are none."""
    events_only = site.model_copy(update={"ambient": AmbientSettings(enabled=False)})
    analysis = analyze(events_only, records, method=DEFAULT_METHOD, units=units, rate_hz=rate_hz, progress=progress)
    if not analysis.events:
        raise InputError(f"{listed(record.source for record in analysis.records)}: {NO_EARTHQUAKE}")
    found = list(_each_excerpt(site, analysis))
    usable, reasons = [one for one in found if not isinstance(one, str)], [one for one in found if isinstance(one, str)]
    if not usable:
        raise InputError(f"{' '.join(reasons)} Give a record in which `spanwatch analyze` finds a stiffness.")
    return Excerpts(
        tuple(usable), (*(note for record in analysis.records for note in record.notes), *analysis.unit_notes, *reasons)
    )


def only_component(site: Site, component_id: str | None) -> Site:
    """The site with just that component, or as it is for None."""
    if component_id is None:
        return site
    by_id = {component.id: component for component in site.components}
    if component_id not in by_id:
        raise InputError(f"--component: {not_a_choice(component_id, by_id)}")
    if obstacle := _why_not_alone(site, by_id[component_id]):
        raise InputError(f"--component: {component_id} {obstacle}. {_USE_ANALYZE}")
    return site.model_copy(update={"components": (by_id[component_id],)})


def separable(site: Site, among: Sequence[Component] = ()) -> tuple[Site, tuple[str, ...]]:
    """The site with the components on which an estimator can be run alone, and notes on the others."""
    among = among or site.components
    obstacles = {one.id: obstacle for one in among if (obstacle := _why_not_alone(site, one))}
    kept = tuple(one for one in among if one.id not in obstacles)
    notes = tuple(f"{one} is left out: it {obstacle}." for one, obstacle in obstacles.items())
    if not kept:
        raise InputError(" ".join([*notes, _USE_ANALYZE]))
    return site.model_copy(update={"components": kept}), notes


def _why_not_alone(site: Site, component: Component) -> str | None:
    if isinstance(component, Girder):
        return "is a girder, whose verdicts come from a fit that has no other method and no settings"
    if carried := standing_on(site, component):
        return f"carries {listed(one.id for one in carried)}, whose force an estimator alone would miss"
    return None


def _each_excerpt(site: Site, analysis: Analysis) -> Iterator[RecordedExcerpt | str]:
    """Or a sentence on why there is none."""
    traces = analysis.traces
    for event in analysis.events:
        for component in site.components:
            parts = [event.parts[part.id] for part in component.parts]
            if all(part.stiffness_ratio.during is None for part in parts):
                yield f"{event.source}, {event.start:%H:%M:%S} UTC: {component.id} is left out: {parts[0].reason}."
                continue
            if isinstance(component, OneMass) and not component.has_frequency:
                component = component.with_frequency(parts[0].design_frequency_hz)
            series = [traces[event.id].accelerations_m_s2[str(channel)] for channel in component.channels]
            start_s, values = series[0].start_s, np.column_stack([each.values for each in series])
            onset = max(round((event.start.timestamp() - start_s) * GRID_RATE_HZ), 0)
            with np.errstate(all="ignore"):
                readings = preprocess(ComponentPrior(component), values, onset).whole
            yield RecordedExcerpt(
                component=component,
                values_m_s2=readings.record.values_m_s2,
                band=readings.record.band,
                onset=onset,
                event=event,
                start_s=start_s,
                readings=readings,
            )
