"""Compiles at start-up, so that nothing has to in an earthquake."""

import numpy as np

from spanwatch.estimators.registry import DEFAULT_METHOD
from spanwatch.models.integration import respond
from spanwatch.pipeline.assessment.girder_running import RunningGirderEstimate
from spanwatch.pipeline.assessment.prior import ComponentPrior
from spanwatch.pipeline.assessment.tracking import AmbientLevels
from spanwatch.pipeline.frames import GRID_RATE_HZ, Frames
from spanwatch.pipeline.shaking import measure_shaking
from spanwatch.refinement.girder.bilinear import hysteretic_variable
from spanwatch.signals.spikes import remove_spikes
from spanwatch.site.girder import Girder
from spanwatch.site.schema import Site
from spanwatch.units import AXES


def warm_up(site: Site) -> None:
    """Run every kernel that the site's events will need, on a second of noise."""
    noise = np.random.default_rng(0).normal(size=(GRID_RATE_HZ, len(site.nodes), len(AXES)))
    frames = Frames(first_index=0, node_ids=site.node_ids, values_m_s2=noise)
    measure_shaking(site, frames)
    remove_spikes(noise[:, 0, 0])
    for component in {(one.model, one.method): one for one in site.components}.values():
        if isinstance(component, Girder):
            RunningGirderEstimate(component, {}, 0).feed(frames)
            hysteretic_variable(np.zeros((2, 2)))
            continue
        prior, values = ComponentPrior(component), frames.select(component.channels)
        band = prior.band(prior.expected)
        for model, method in ((prior.network.model, DEFAULT_METHOD), (prior.model, component.method)):
            prior.tracker(model, method, band, AmbientLevels.of(values, 0, band), 0).feed(values)
            respond(model, np.ones((1, model.parameter_count, 1)), values[:, : model.input_count], GRID_RATE_HZ)
