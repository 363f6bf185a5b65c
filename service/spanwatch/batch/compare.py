"""Every suitable method on the same earthquake."""

import time
from dataclasses import dataclass, replace

import numpy as np

from spanwatch.arrays import Array
from spanwatch.batch.excerpts import RecordedExcerpt, find_excerpts, separable
from spanwatch.estimators.registry import METHODS
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.records.reading import Paths, Progress, within
from spanwatch.results.event import Event
from spanwatch.results.traces import Series
from spanwatch.site import Site
from spanwatch.site.components import Component
from spanwatch.site.tuning import unsuitable

_FINDING_SHARE = 0.1
_SHOWN_EVERY = 10  # frames


@dataclass(frozen=True, slots=True, kw_only=True)
class PartEstimate:
    """One method's stiffness ratios for one part, as energy-weighted means of its running estimate."""

    during: float | None
    after: float | None
    running: Series  # NaN while it was only held


@dataclass(frozen=True, slots=True, kw_only=True)
class MethodResult:
    """One method's estimates for a component in one event, with their fit and their cost in CPU time."""

    parts: dict[str, PartEstimate]
    fit: float  # the share of the response's energy that the model predicts with this estimate, from 0 to 1
    cpu_s: float


@dataclass(frozen=True, slots=True, kw_only=True)
class ComponentComparison:
    """The results of every suitable method for one component in one event."""

    event: Event  # what the default method reports
    component: Component
    methods: dict[str, MethodResult]


@dataclass(frozen=True, slots=True)
class MethodComparison:
    """What `compare` found: each method's results for every event and component of the records."""

    site: Site
    components: tuple[ComponentComparison, ...]  # one for each event and component
    notes: tuple[str, ...]


def compare(
    site: Site,
    record: Paths,
    *,
    units: str | None = None,
    rate_hz: float | None = None,
    progress: Progress | None = None,
) -> MethodComparison:
    """Each method gets the same corrected samples, and is read over the same time windows. Raises InputError."""
    site, left_out = separable(site)
    excerpts = find_excerpts(site, record, units, within(progress, 0, _FINDING_SHARE), rate_hz)
    progress = within(progress, _FINDING_SHARE, 1)
    compared, notes = [], dict.fromkeys([*left_out, *excerpts.notes])
    for index, excerpt in enumerate(excerpts.usable):
        results = {}
        for step, method in enumerate(METHODS):
            if progress:
                progress((index + step / len(METHODS)) / len(excerpts.usable))
            if unsuitable(method, excerpt.component.model):
                notes[f"{excerpt.component.id}: {method} does not suit a {excerpt.component.model}."] = None
            else:
                results[method] = _run(excerpt, excerpt.component.model_copy(update={"method": method}))
        compared.append(ComponentComparison(event=excerpt.event, component=excerpt.component, methods=results))
    return MethodComparison(site, tuple(compared), tuple(notes))


def _run(excerpt: RecordedExcerpt, component: Component) -> MethodResult:
    # A second of the record first, so that compiling is not timed.
    replace(excerpt, values_m_s2=excerpt.values_m_s2[:GRID_RATE_HZ], onset=0).follow(component)
    began_s = time.thread_time()
    tracked = excerpt.follow(component)
    cpu_s = time.thread_time() - began_s
    late = excerpt.readings.after
    during = tracked.mean(tracked.stiffness, *excerpt.readings.windows.significant)
    after = tracked.mean(tracked.stiffness, *late.window) if late else None
    running = np.where(tracked.track.measured[:, None], tracked.stiffness, np.nan)[::_SHOWN_EVERY]
    parts = {
        part.id: PartEstimate(
            during=_entry(during, index),
            after=None if excerpt.event.parts[part.id].stiffness_ratio.after is None else _entry(after, index),
            running=Series(start_s=excerpt.start_s, rate_hz=GRID_RATE_HZ / _SHOWN_EVERY, values=running[:, index]),
        )
        for index, part in enumerate(component.parts)
    }
    return MethodResult(parts=parts, fit=max(0.0, 1 - excerpt.misfit(tracked) ** 2), cpu_s=cpu_s)


def _entry(values: Array | None, index: int) -> float | None:
    return float(values[index]) if values is not None and np.isfinite(values[index]) else None
