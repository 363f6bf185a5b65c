"""The motion of every level of a chain, those without a sensor included, by the linear Kalman filter."""

from dataclasses import dataclass

import numpy as np

from spanwatch.arrays import Array
from spanwatch.batch.excerpts import RecordedExcerpt, find_excerpts, separable
from spanwatch.errors import InputError
from spanwatch.estimators.kalman import filter_states
from spanwatch.estimators.recorded import Samples, Variances, response_m_s2
from spanwatch.models.relative import relative_model
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.records.reading import Paths, Progress
from spanwatch.results.event import Event
from spanwatch.site import Site
from spanwatch.site.components import Chain

_NOISE_SHARE = 0.05  # of the response's RMS


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class LevelMotions:
    """The estimated motion of every level of one chain in one event. Arrays are (time, level), at 100 Hz."""

    event: Event
    chain: Chain
    start_s: float
    accelerations_m_s2: Array  # absolute, as a sensor there would read them
    displacements_m: Array  # from the base


def estimate_levels(
    site: Site,
    record: Paths,
    *,
    units: str | None = None,
    rate_hz: float | None = None,
    progress: Progress | None = None,
) -> tuple[list[LevelMotions], tuple[str, ...]]:
    """With the stiffness that the default method found in the same event; and notes on what was left out."""
    chains = tuple(component for component in site.components if isinstance(component, Chain))
    if not chains:
        raise InputError(f'site {site.id!r} has no levels. Describe the structure with model = "chain".')
    free, left_out = separable(site, chains)
    excerpts = find_excerpts(free, record, units, progress, rate_hz)
    return [_estimate(excerpt) for excerpt in excerpts.usable], (*left_out, *excerpts.notes)


def _estimate(excerpt: RecordedExcerpt) -> LevelMotions:
    chain, steady, tracked = excerpt.component, excerpt.readings.during, excerpt.readings.record.run
    assert isinstance(chain, Chain)
    parameters = steady.parameters[None] if steady and steady.fit else tracked.track.parameters
    values = excerpt.values_m_s2 - np.nanmean(excerpt.values_m_s2, axis=0)
    samples, noise_m_s2 = Samples.of(values[:, :1], values[:, 1:]), _NOISE_SHARE * response_m_s2(values[:, 1:])
    accelerations, displacements = (
        filter_states(model, parameters, samples, GRID_RATE_HZ, Variances.of(model, GRID_RATE_HZ, noise_m_s2)).means
        for model in (tracked.model, relative_model(chain))
    )
    return LevelMotions(
        event=excerpt.event,
        chain=chain,
        start_s=excerpt.start_s,
        accelerations_m_s2=accelerations[:, : len(chain.levels)],
        displacements_m=displacements[:, : len(chain.levels)],
    )
