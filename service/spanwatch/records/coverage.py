"""Which of the channels that a site needs a record lacks, and when that is a mistake in the site file."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from spanwatch.errors import InputError
from spanwatch.records.matching import MatchedChannels, ground_channels, match_channels
from spanwatch.records.record import SpooledRecord
from spanwatch.site import Site
from spanwatch.site.components import Channel
from spanwatch.text import listed, nearest
from spanwatch.units import AXES


@dataclass(frozen=True, slots=True, kw_only=True)
class AbsentChannel:
    """A channel that a component uses, and of which a record has no samples."""

    channel: Channel
    name: str  # as the record would call it
    is_empty: bool  # the record names it, so the site file is right about it

    @property
    def fault(self) -> str:
        """Completes "node <id> ..."."""
        return f"has no {'samples in channel' if self.is_empty else 'channel'} {self.name!r} in this record"


@dataclass(frozen=True, slots=True, kw_only=True)
class ChannelCoverage:
    """How far one record has the channels that a site needs. Its values are plain, so that it can be stored."""

    absent: tuple[AbsentChannel, ...] = ()
    has_ground: bool = True  # samples on which an earthquake can be detected
    has_samples: bool = True  # of any of the site's nodes
    names: tuple[str, ...] = ()  # of the record's channels, if one is absent
    left_out: tuple[str, ...] = ()  # sentences on what the record holds besides

    @property
    def is_complete(self) -> bool:
        return self.has_ground and not self.absent

    @property
    def unnamed(self) -> dict[Channel, str]:
        """The absent channels that the record does not even name, each with the name that was looked for."""
        return {each.channel: each.name for each in self.absent if not each.is_empty}


def channel_coverage(site: Site, record: SpooledRecord) -> ChannelCoverage:
    matched = match_channels(site, record)
    absent = tuple(_absent_channels(site, matched))
    return ChannelCoverage(
        absent=absent,
        has_ground=bool(ground_channels(site, matched)),
        has_samples=any(channel.has_samples for axes in matched.values() for channel in axes.values()),
        names=tuple(channel.name for channel in record.channels) if absent else (),
        left_out=record.left_out[:3] if absent else (),
    )


def check_coverage(
    site: Site,
    place: str,
    first: ChannelCoverage,
    others: Iterable[ChannelCoverage] = (),
    was_recorded: Callable[[Channel], bool] = lambda _: False,
) -> None:
    """Raises InputError if every record lacks the same channel, or the ground, and no earlier event had it either.

    `place` names the first record. `others` are consumed only until each doubt is settled.
    """
    unnamed, has_ground, has_samples = first.unnamed, first.has_ground, first.has_samples
    remaining, count = iter(others), 1
    while (unnamed or not has_ground) and (other := next(remaining, None)):
        unnamed = {channel: name for channel, name in unnamed.items() if channel in other.unnamed}
        has_ground, has_samples, count = has_ground or other.has_ground, has_samples or other.has_samples, count + 1
    if has_samples:  # or these are another site's records, whatever was recorded before
        unnamed = {channel: name for channel, name in unnamed.items() if not was_recorded(channel)}
        ground = (Channel(node.id, axis) for node in site.ground_nodes for axis in AXES)
        has_ground = has_ground or any(map(was_recorded, ground))
    if unnamed:
        raise InputError(_describe_unnamed(place, first, list(unnamed.values()), count))
    if not has_ground:
        raise InputError(f"{place}: it has no samples from a ground node. Export it again with their channels.")


def _absent_channels(site: Site, matched: MatchedChannels) -> Iterable[AbsentChannel]:
    for used in dict.fromkeys(channel for component in site.components for channel in component.channels):
        node = site.node(used.node_id)
        axis = node.sensor_axis_along(used.axis)
        found = matched.get(node.id, {}).get(axis)
        if found is None:
            yield AbsentChannel(channel=used, name=node.column_names(axis)[0], is_empty=False)
        elif not found.has_samples:
            yield AbsentChannel(channel=used, name=found.name, is_empty=True)


def _describe_unnamed(place: str, coverage: ChannelCoverage, wanted: Sequence[str], record_count: int) -> str:
    meant = nearest(wanted[0], coverage.names) if len(wanted) == 1 else None
    return " ".join(
        [
            f"{place}: the site's components need {listed(map(repr, wanted))},",
            f"but the record has only {listed(map(repr, coverage.names), limit=24)}.",
            *([f"No other record has {'it' if len(wanted) == 1 else 'them'} either."] if record_count > 1 else []),
            *coverage.left_out,
            *([f"The nearest is {meant!r}."] if meant else []),
            'Rename the channels, or give their names in the site file, as in columns = { y = "NAME" } under the node.',
        ]
    )
