"""From a bridge's records to the piers that they can measure."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spanwatch.batch.drafting.pairing import pairs_by_motion, pairs_by_place
from spanwatch.batch.drafting.places import PlacedChannel, placed
from spanwatch.batch.drafting.trial import PierTrial, try_pairs
from spanwatch.errors import InputError
from spanwatch.records.placement import LONGITUDINAL, TRANSVERSE
from spanwatch.records.reading import Progress
from spanwatch.records.record import SpooledRecord
from spanwatch.text import listed

_MOST_TRIED = 6  # records, spread over those given
_NO_RESONANCE = "No record showed that these channels behave as the base and the top of a pier."


@dataclass(frozen=True, slots=True, kw_only=True)
class SiteDraft:
    """What a bridge's records say of it."""

    place: str  # of the record whose headers say most
    station: str | None
    channels: tuple[PlacedChannel, ...]
    piers: tuple[PierTrial, ...]  # at least one
    rejected: tuple[PierTrial, ...]  # pairs that the records did not bear out


def draft_site(records: Sequence[SpooledRecord], progress: Progress | None = None) -> SiteDraft:
    """Raises InputError if no two channels can be a base and a top."""
    reference = max(records, key=_how_telling)
    channels = tuple(placed(channel) for channel in reference.channels if channel.has_samples)
    stated = pairs_by_place(channels, records)
    pairs = stated or pairs_by_motion(channels, reference)
    if not pairs:
        raise InputError(
            f"{reference.place}: a stiffness needs a sensor under a pier and one on it, in the same horizontal "
            f"direction, and the channels ({listed(one.name for one in channels)}) have no such pair. If the record "
            "is in several files, put them in one folder and name that."
        )
    chosen = np.linspace(0, len(records) - 1, min(len(records), _MOST_TRIED)).round().astype(int)
    trials = try_pairs(pairs, [records[index] for index in chosen], progress)
    trials = trials if stated else [max(trials, key=lambda one: (one.works, sum(one.explained)))]
    trials.sort(key=lambda one: (one.pair.top.placement.direction != TRANSVERSE, len(one.failures)))
    rejected = [one for one in trials if not one.works]
    if not (piers := [one for one in trials if one.works]):
        best = rejected.pop(0)
        piers = [replace(best, pair=replace(best.pair, doubts=(*best.pair.doubts, _NO_RESONANCE)))]
    return SiteDraft(
        place=reference.place,
        station=next(filter(None, (one.placement.station for one in channels)), None),
        channels=channels,
        piers=tuple(piers),
        rejected=tuple(rejected),
    )


def _how_telling(record: SpooledRecord) -> tuple[bool, bool, int, float]:
    """Older headers give azimuths, which do not say how the bridge lies."""
    placements = [channel.placement for channel in record.channels]
    return (
        any(one.location for one in placements),
        any(one.direction in (LONGITUDINAL, TRANSVERSE) for one in placements),
        len(placements),
        record.start_s,
    )
