"""What earlier events showed of a girder's frame, for the live filter to start from."""

import math

from spanwatch.history.state import SiteState
from spanwatch.site.girder import Girder


def learned_values(girder: Girder, state: SiteState) -> dict[str, float]:
    """Its stiffnesses and masses per kilogram of deck, under names such as `learned deck:1 bending`."""
    ids = {support.id for support in girder.supports}
    for reference in state.references.values():
        if any(name.partition(" ")[0] in ids for name in reference.anchors):
            pairs = zip(reference.estimate.names, reference.estimate.log_values, strict=True)
            return {f"learned {name}": math.exp(log_value) for name, log_value in pairs}
    return {}
