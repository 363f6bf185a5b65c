"""A ranking as people and programs get it: one row for each bridge, which says why it stands there."""

import math
from collections.abc import Mapping
from datetime import datetime
from typing import Final, Literal, TypeAlias

import numpy as np

from spanwatch.arrays import Indices
from spanwatch.network.hazus import DAMAGE_STATES, EXTENSIVE, SLIGHT
from spanwatch.network.inspections import Inspection
from spanwatch.network.ranking import Ranking
from spanwatch.network.reports import PartReport
from spanwatch.network.rule import Group, ListPlace
from spanwatch.network.shaking import MEASURED, ROUGH_WITHIN_KM, SOURCES, ShakingSource
from spanwatch.results.event import Result
from spanwatch.site.bridge import Importance

Band: TypeAlias = Literal["loss", "unjudged", "high", "medium", "low", "least", "unknown"]
BAND_WORDS: Final[dict[Band, str]] = {
    "loss": "Measured damage",
    "unjudged": "Cannot be judged",
    "high": "50% or more",
    "medium": "10 to 50%",
    "low": "1 to 10%",
    "least": "Under 1%",
    "unknown": "No estimate",
}
BANDS: Final = tuple(BAND_WORDS)
_BAND_CHANCES = (0.5, 0.1, 0.01, 0)
_BY_SOURCE = {"measured": "measured", "shakemap": "by ShakeMap", "rough": "a rough estimate from bridges' sensors"}
_UNMONITORED = ListPlace()


class Exceedance(Result):
    """The chance of reaching each of Hazus's damage states, from the shaking alone."""

    slight: float | None
    moderate: float | None
    extensive: float | None
    complete: float | None


class RankedBridge(Result):
    """One row of the list."""

    rank: int
    id: str
    name: str
    route: str | None
    importance: Importance
    latitude_deg: float | None
    longitude_deg: float | None
    hazus_class: str | None  # None with the owner's own thresholds
    sa_1s_g: float | None
    pga_g: float | None
    shaking: ShakingSource | None
    earthquake: str | None  # the id of the one that shook it most
    exceedance: Exceedance
    chance: float | None  # the one that orders it within its group
    band: Band
    basis: Literal["measured", "estimated"] | None
    why: str
    site: str | None = None  # this and the next two are for a bridge with sensors
    link: str | None = None
    parts: tuple[PartReport, ...] = ()
    inspection: Inspection | None = None
    is_shaken_since_inspection: bool = False


def bands_of(ranking: Ranking) -> Indices:
    """Each bridge's place in BANDS."""
    tests = [ranking.groups == Group.LOSS, ranking.groups == Group.UNJUDGED]
    tests += [ranking.chances >= least for least in _BAND_CHANCES]
    return np.select(tests, list(range(len(tests))), len(tests))


def is_shaken_since(ranking: Ranking, index: int, time: datetime) -> bool:
    return bool(ranking.strongly_shaken_s[index] > time.timestamp())


def rows_of(
    ranking: Ranking, indices: Indices | None = None, inspections: Mapping[str, Inspection] | None = None
) -> list[RankedBridge]:
    bands, chosen = bands_of(ranking), ranking.order if indices is None else indices
    return [_row(ranking, index, BANDS[bands[index]], inspections or {}) for index in chosen.tolist()]


def chance_in_words(chance: float) -> str:
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"


def _figure(value: float) -> float | None:
    return None if math.isnan(value) else float(f"{value:.4g}")


def _row(ranking: Ranking, index: int, band: Band, inspections: Mapping[str, Inspection]) -> RankedBridge:
    bridge, monitored = ranking.register.bridges[index], ranking.monitored.get(index)
    placement, source = ranking.placements.get(index, _UNMONITORED), ranking.sources[index]
    governing, inspection = ranking.governing[index], inspections.get(bridge.id)
    return RankedBridge(
        rank=int(ranking.places[index]),
        id=bridge.id,
        name=bridge.name,
        route=bridge.route,
        importance=bridge.importance or "standard",
        latitude_deg=bridge.latitude_deg,
        longitude_deg=bridge.longitude_deg,
        hazus_class=bridge.fragility.hazus_class,
        sa_1s_g=_figure(ranking.sa_1s_g[index]),
        pga_g=_figure(ranking.pga_g[index]),
        shaking=SOURCES[source],
        earthquake=ranking.fields[governing].earthquake.id if governing >= 0 else None,
        exceedance=Exceedance(**dict(zip(DAMAGE_STATES, map(_figure, ranking.exceedances[index]), strict=True))),
        chance=_figure(ranking.chances[index]),
        band=band,
        basis="measured" if placement.is_measured or source == MEASURED else "estimated" if SOURCES[source] else None,
        why=" ".join(filter(None, [placement.why, _chance_sentence(ranking, index, placement)])),
        site=monitored.site_id if monitored else None,
        link=monitored.link if monitored else None,
        parts=monitored.standing.parts if monitored and monitored.standing else (),
        inspection=inspection,
        is_shaken_since_inspection=inspection is not None and is_shaken_since(ranking, index, inspection.time),
    )


def _chance_sentence(ranking: Ranking, index: int, placement: ListPlace) -> str | None:
    source, fragility = SOURCES[ranking.sources[index]], ranking.register.bridges[index].fragility
    if placement.group == Group.LOSS or (source is None and placement.group == Group.UNJUDGED):
        return None
    if share := ranking.displacement_shares.get(index):
        return f"A part moved {share:.0%} of its displacement limit, which calls for more than its shaking does."
    if source is None:
        return _why_no_estimate(ranking, index)
    shaking = f"Sa(1.0 s) of {ranking.sa_1s_g[index]:.2g} g"
    if fragility.measure == "pga" and math.isfinite(ranking.pga_g[index]):
        shaking = f"PGA of {ranking.pga_g[index]:.2g} g"
    chance = f"chance of {DAMAGE_STATES[placement.damage_state]} damage or worse"
    figure = f"{chance_in_words(ranking.chances[index])}, at {shaking} ({_BY_SOURCE[source]})"
    assumed = ", if it is of the most fragile class" * fragility.is_assumed
    if placement.damage_state == EXTENSIVE:
        return f"Stiffness cannot show unseating or settlement, so it is ranked by its {chance}: {figure}{assumed}."
    if placement.damage_state == SLIGHT:
        return f"Having softened, it is ranked by its {chance}: {figure}{assumed}."
    return f"Its {chance} is {figure}{assumed}."


def _why_no_estimate(ranking: Ranking, index: int) -> str:
    if all(field.earthquake.is_local for field in ranking.fields):
        return "There is no earthquake to rank it by."
    if ranking.register.bridges[index].latitude_deg is None:
        return "Its shaking is not known, since it has no position."
    if all(field.earthquake.origin or field.earthquake.is_local for field in ranking.fields):
        return "Its shaking is not known: it lies outside the ShakeMap."
    return f"Its shaking is not known: no ShakeMap covers it, and no bridge within {ROUGH_WITHIN_KM} km has a record."
