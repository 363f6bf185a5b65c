"""The words and the data of an earthquake's one ranked message."""

from collections.abc import Collection, Iterator, Sequence
from typing import Final

import numpy as np

from spanwatch.network.notes import counted
from spanwatch.network.ranking import Ranking
from spanwatch.network.reports import RECENT_DAYS
from spanwatch.network.rows import BANDS, RankedBridge, bands_of, rows_of
from spanwatch.network.rule import Group
from spanwatch.site.alerting import Severity

TOP: Final = 5
_WORTH_NAMING = BANDS.index("low")


def top_of(ranking: Ranking) -> list[RankedBridge]:
    """Without those whose chance is under 1%, among which the order means little."""
    first = ranking.order[:TOP]
    return rows_of(ranking, first[bands_of(ranking)[first] <= _WORTH_NAMING])


def losses_of(ranking: Ranking) -> list[str]:
    return [ranking.register.bridges[index].id for index in np.flatnonzero(ranking.groups == Group.LOSS).tolist()]


def severity_for(ranking: Ranking, new_losses: Collection[str]) -> Severity:
    """A loss that has been told of heads the list, but must not make each tremor that measures it again critical."""
    is_strong = np.isfinite(ranking.strongly_shaken_s)
    if new_losses or (is_strong & (ranking.groups == Group.LOSS)).any():
        return "critical"
    if (bands_of(ranking) == BANDS.index("high")).any():
        return "critical"
    return "warning" if is_strong.any() else "info"


def headline_for(top: Sequence[RankedBridge]) -> str:
    if not top:
        return "of the bridges whose shaking is known, none has a chance of damage of 1% or more"
    return f"inspect {top[0].name} first" + (f", then {top[1].name}" if top[1:] else "")


def counts_of(ranking: Ranking) -> dict[str, int]:
    return dict(zip(BANDS, np.bincount(bands_of(ranking), minlength=len(BANDS)).tolist(), strict=True))


def details_for(ranking: Ranking, top: Sequence[RankedBridge], other_earthquakes: int) -> Iterator[str]:
    for row in top:
        about = ", ".join(filter(None, [row.id * (row.id != row.name), row.basis]))
        yield f"{row.rank}. {row.name}{f' ({about})' * bool(about)}: {row.why}"
    counts = counts_of(ranking)
    yield (
        f"Of {counted(len(ranking.register))}: {counts['loss']} with measured damage, {counts['unjudged']} that cannot "
        f"be judged, and {counts['high'] + counts['medium']:,} more with a chance of damage of 10% or more."
    )
    if other_earthquakes:
        yield (
            f"This is the list for this earthquake alone. Inspections called for by the "
            f"{counted(other_earthquakes, 'other')} of the last {RECENT_DAYS} days are still due."
        )
