"""The estimate of a girder with which later events are compared. It is a ruler, and no judgement of any part."""

from collections.abc import Mapping
from typing import Self

import numpy as np

from spanwatch.results.event import Result
from spanwatch.results.joint import JointEstimate


class GirderReference(Result):
    """The first events' joint estimate, and the stiffness that each part's readings had there."""

    estimate: JointEstimate
    anchors: dict[str, float]  # by name: the logarithm of a lateral stiffness per kilogram of deck
    events: int = 1
    lacks_nodes: bool = False  # it rests on one event, in which some were left out

    def renamed(self, new_ids: Mapping[str, str]) -> Self:
        split = ((*name.partition(" "), value) for name, value in self.anchors.items())
        anchors = {f"{new_ids.get(owner, owner)} {rest}": value for owner, _, rest, value in split}
        return self.model_copy(update={"estimate": self.estimate.renamed(new_ids), "anchors": anchors})

    def joined(self, later: JointEstimate, anchors: Mapping[str, float], *, is_alike: bool) -> Self:
        """With all that a later event measured if nothing had changed, and otherwise with only what is new in it."""
        taken = [name for name in later.names if is_alike or name not in self.estimate.names]
        if not taken:
            return self
        names = list(dict.fromkeys([*self.estimate.names, *taken]))
        information, weighted = np.zeros((len(names), len(names))), np.zeros(len(names))
        for estimate, own in ((self.estimate, self.estimate.names), (later, taken)):
            mean, covariance = estimate.marginal(own)
            places, precision = [names.index(name) for name in own], np.linalg.inv(covariance)
            information[np.ix_(places, places)] += precision
            weighted[places] += precision @ mean
        shares = dict(zip(taken, precision.diagonal() / information.diagonal()[places], strict=True))
        kept = dict(self.anchors)
        for name in anchors.keys() & shares.keys():
            kept[name] = float(np.interp(shares[name], [0, 1], [kept.get(name, anchors[name]), anchors[name]]))
        covariance = np.asarray(np.linalg.inv(information), dtype=np.float64)
        estimate = JointEstimate.of(names, covariance @ weighted, (covariance + covariance.T) / 2)
        return type(self)(
            estimate=estimate,
            anchors=dict(sorted(kept.items())),
            events=self.events + is_alike,
            lacks_nodes=self.lacks_nodes and not is_alike,
        )
