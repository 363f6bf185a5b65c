"""What the reader of a list must know before trusting its order."""

from collections.abc import Iterator

import numpy as np

from spanwatch.network.ranking import Ranking
from spanwatch.network.shaking import ROUGH, UNKNOWN


def counted(count: int, noun: str = "bridge") -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def notes_on(ranking: Ranking, rows_left_out: int = 0) -> Iterator[str]:
    if any(field.earthquake.is_scenario for field in ranking.fields):
        yield "This is a scenario, and no real earthquake."
    rough, unknown = (int(np.count_nonzero(ranking.sources == source)) for source in (ROUGH, UNKNOWN))
    if rough:
        yield f"The shaking at {counted(rough)} is a rough estimate from bridges' sensors, until a ShakeMap gives it."
    if rough and any(len(field.events) == 1 and (field.sources == ROUGH).sum() > 1 for field in ranking.fields):
        yield "Some of it rests on one bridge's record, which a knocked sensor or a wrong clock could explain."
    if unknown and not all(field.earthquake.is_local for field in ranking.fields):
        yield f"The shaking at {counted(unknown)} is not known. A place at the end of the list does not clear a bridge."
    if rows_left_out:
        yield f"The list lacks {counted(rows_left_out, 'row')} of the inventory that could not be read."
