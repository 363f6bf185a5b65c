"""What a site's history has shown, as the ratios from which running estimates start."""

import numpy as np

from spanwatch.history.ambient.earthquakes import ambient_ratios
from spanwatch.history.derivation import baseline_ratios
from spanwatch.history.identity import under_ids_of
from spanwatch.history.state import SiteState
from spanwatch.models.girder.assembly import girder_frame
from spanwatch.site import Site
from spanwatch.site.girder import Girder


def starting_values(site: Site, state: SiteState) -> dict[str, float]:
    """The baselines, and a girder's other stiffnesses and masses under names such as `learned deck:1 bending`."""
    ratios, state = baseline_ratios(site, state), under_ids_of(site, state)
    for component in site.components:
        if isinstance(component, Girder):
            ratios |= _learned_ratios(component, state)
    return ambient_ratios(site, state) | ratios


def _learned_ratios(girder: Girder, state: SiteState) -> dict[str, float]:
    """The reference holds the data alone, so the site file's guess is put back for what they hardly show."""
    ids = {support.id for support in girder.supports}
    own = (one for one in state.references.values() if any(name.partition(" ")[0] in ids for name in one.anchors))
    reference = next(own, None)
    if reference is None:
        return {}
    known = [one for one in girder_frame(girder).parameters if one.name in reference.estimate.names]
    mean, covariance = reference.estimate.marginal([one.name for one in known])
    prior = np.diag([one.prior_log_error**2 for one in known])
    logs = prior @ np.linalg.solve(prior + covariance, mean - np.log([one.design_value for one in known]))
    return {f"learned {one.name}": float(ratio) for one, ratio in zip(known, np.exp(logs), strict=True)}
