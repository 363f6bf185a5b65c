"""What really happened to each part."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from spanwatch.arrays import Array
from spanwatch.site import Site
from spanwatch.site.components import Deck
from spanwatch.site.drawings import PlanAxis
from spanwatch.site.girder import Girder


@dataclass(frozen=True, slots=True, kw_only=True)
class PartTruth:
    """The true stiffness, displacement, force and dissipated energy of one part.

    One value for each sample. A group of bearings has rows x and y of displacement and force, other parts one row.
    So has a girder's support, in its own axes, and its `stiffness_ratio` is that of the direction that lost more.

    Where the site file gives no mass, force and energy are for one kilogram.
    """

    stiffness_ratio: Array  # relative to the site file's; for a degrading pier, the last half cycle's secant
    displacement_m: Array  # across the part; for a group of bearings, at their centre
    force_n: Array  # of spring and dashpot
    dissipated_energy_j: Array  # all the work done on the part so far
    stiffness_ratio_by_axis: Mapping[PlanAxis, Array] = field(default_factory=dict)  # of a girder's support
    post_yield_stiffness_ratio: Array | None = None  # of isolators, relative to the site file's


def parts_in_plan(site: Site) -> set[str]:
    """Those whose displacement and force have a row each for x and y."""
    return {part.id for one in site.components if isinstance(one, Deck | Girder) for part in one.parts}
