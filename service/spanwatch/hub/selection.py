"""The part of a list that someone has asked to see."""

from collections.abc import Mapping
from typing import Annotated, Literal

import numpy as np
from pydantic import BaseModel, Field

from spanwatch.arrays import Indices, Mask
from spanwatch.network.inspections import Inspection, InspectionStatus
from spanwatch.network.ranking import Ranking
from spanwatch.network.rows import BANDS, Band, bands_of, is_shaken_since
from spanwatch.site.bridge import IMPORTANCES, Importance

_Text = Annotated[str | None, Field(max_length=300)]


class ListFilter(BaseModel):
    """Which list, and which of its bridges. Each keeps its rank in the whole."""

    earthquake: Annotated[_Text, Field(description="One earthquake's id. Default: all recent ones together.")] = None
    search: Annotated[_Text, Field(description="Only those with all these words in id, name or route.")] = None
    bridge: Annotated[_Text, Field(description="Only the bridge of this id.")] = None
    band: Annotated[Band | None, Field(description="Only those of this band.")] = None
    importance: Annotated[Importance | None, Field(description="Only those of this importance.")] = None
    sensors: Annotated[bool | None, Field(description="Only those with sensors, or only those without.")] = None
    inspection: Annotated[
        InspectionStatus | Literal["due"] | None,
        Field(
            description="Only those of this status. `due` is any that nobody has seen since its last strong shaking, "
            "or since it rose into a higher group."
        ),
    ] = None


def select(ranking: Ranking, wanted: ListFilter, inspections: Mapping[str, Inspection]) -> Indices:
    """The indices of those bridges, in the order of inspection."""
    register = ranking.register
    chosen = np.ones(len(register), bool)
    for word in (wanted.search or "").casefold().split()[:8]:
        chosen &= np.array([word in text for text in register.search_texts], bool)
    if wanted.bridge is not None:
        chosen &= np.arange(len(register)) == register.index.get(wanted.bridge, -1)
    if wanted.band:
        chosen &= bands_of(ranking) == BANDS.index(wanted.band)
    if wanted.importance:
        chosen &= register.importances == IMPORTANCES.index(wanted.importance)
    if wanted.sensors is not None:
        chosen &= np.isin(np.arange(len(register)), list(ranking.monitored)) == wanted.sensors
    if wanted.inspection:
        chosen &= _with_status(ranking, wanted.inspection, inspections)
    return ranking.order[chosen[ranking.order]]


def _with_status(ranking: Ranking, status: str, inspections: Mapping[str, Inspection]) -> Mask:
    chosen = np.full(len(ranking.register), status == "due")
    for bridge_id, inspection in inspections.items():
        if (index := ranking.register.index.get(bridge_id)) is not None:
            has_risen = ranking.groups[index] + 1 < inspection.group
            is_outdated = inspection.status != "closed" and (
                has_risen or is_shaken_since(ranking, index, inspection.time)
            )
            is_due = inspection.status == "assigned" or is_outdated
            chosen[index] = is_due if status == "due" else inspection.status == status
    return chosen
