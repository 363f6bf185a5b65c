"""A site brought to life: the ground shakes it, damage softens it, and every node moves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from spanwatch.arrays import Array
from spanwatch.errors import InputError
from spanwatch.site import Site
from spanwatch.site.girder import Girder
from spanwatch_sim.frame.girder import SimulatedGirder
from spanwatch_sim.ground.supports import nearest_support, with_girders_placed
from spanwatch_sim.ground.timeline import Ground
from spanwatch_sim.happenings import AsBuilt, Background, Damage, Earthquake, GroundMotion
from spanwatch_sim.mechanics.assembly import assemble
from spanwatch_sim.mechanics.lumped import SimulatedMasses
from spanwatch_sim.sampling import RATE_HZ, REACH, to_samples
from spanwatch_sim.seasons import Seasons
from spanwatch_sim.suitability import unsuitable_keys
from spanwatch_sim.truth import PartTruth

_SETTLING = to_samples(30)  # after a jump in time: four time constants of a mode of 1 Hz and 2%


@dataclass(frozen=True, slots=True, kw_only=True)
class BridgeMotion:
    """The true acceleration of every node and the true state of every part, over one block of time."""

    times_s: Array  # from the start of the simulation
    acceleration_m_s2: Array  # absolute, in the site's frame, without gravity: (node, axis, sample)
    truth: Mapping[str, PartTruth]


class Bridge:
    """The simulated structure of a site, shaken by its earthquakes and softened by its damage.

    Its motion is the same however the calls to `advance` cut it.
    """

    def __init__(
        self,
        site: Site,
        *,
        earthquakes: Sequence[Earthquake | GroundMotion],
        damage: Sequence[Damage],
        as_built: AsBuilt,
        background: Background,
        seed: int,
        seasons: Seasons | None = None,
    ) -> None:
        for complaint in unsuitable_keys(site, damage, as_built):
            raise InputError(complaint)
        for part in (one for one in site.parts if not one.has_frequency):
            raise InputError(f"{part.id} has no stiffness to simulate. Give it a frequency_hz in the site file.")
        _refuse_stacked_girders(site)
        self._site = site = with_girders_placed(site)
        self._ground = Ground(site.ground_nodes, earthquakes, background, seed)
        self._structures: list[SimulatedMasses | SimulatedGirder] = []
        if (lumped := assemble(site, as_built)).elements:
            self._structures.append(
                SimulatedMasses(
                    site, lumped, damage=damage, as_built=as_built, background=background, seed=seed, seasons=seasons
                )
            )
        for girder in reversed([one for one in site.components if isinstance(one, Girder)]):  # the first one wins
            ground_of = {channel.node_id: nearest_support(site, channel.node_id) for channel in girder.inputs}
            self._structures.append(
                SimulatedGirder(
                    girder,
                    ground_of,
                    damage=damage,
                    as_built=as_built,
                    background=background,
                    seed=seed,
                    seasons=seasons,
                )
            )
        self._sample = 0

    def skip_to(self, sample: int) -> None:
        """Leave out the time until then. Yielded springs keep their state, and the vibration is in full swing."""
        self._sample = max(self._sample, sample - _SETTLING)
        if sample > self._sample:
            self.advance(sample - self._sample)

    def advance(self, count: int) -> BridgeMotion:
        start, self._sample = self._sample, self._sample + count
        ground = self._ground.window(start - REACH, self._sample + REACH)
        nodes = {self._site.ground_nodes[0].id: ground[0, :, REACH:-REACH]}
        truth: dict[str, PartTruth] = {}
        for structure in self._structures:
            moved, parts = structure.advance(start, ground)
            nodes, truth = nodes | moved, truth | parts
        return BridgeMotion(
            times_s=np.arange(start, self._sample) / RATE_HZ,
            acceleration_m_s2=np.array([nodes[node_id] for node_id in self._site.node_ids]),
            truth={part.id: truth[part.id] for part in self._site.parts},
        )


def _refuse_stacked_girders(site: Site) -> None:
    for lower, upper in permutations(site.components, 2):
        if isinstance(lower, Girder) or isinstance(upper, Girder):
            for node_id in {one.node_id for one in lower.outputs} & {one.node_id for one in upper.inputs}:
                raise InputError(
                    f"component {upper.id!r} of site {site.id!r} stands on node {node_id!r} of {lower.id!r}, and the "
                    "simulator joins a girder to nothing but the ground. Describe both as one girder, or remove one."
                )
