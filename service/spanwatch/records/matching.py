"""Which channel of a record is which axis of which node."""

import math
import re
import unicodedata
from collections import defaultdict
from typing import TypeAlias

from spanwatch.errors import InputError
from spanwatch.records.record import SpooledRecord
from spanwatch.records.sample_buffer import SpooledChannel
from spanwatch.site import Site
from spanwatch.site.components import Channel
from spanwatch.site.nodes import Node
from spanwatch.text import listed
from spanwatch.units import AXES, Axis

MIN_RATE_HZ = 10  # twice the top of the band in which earthquakes are detected

MatchedChannels: TypeAlias = dict[str, dict[Axis, SpooledChannel]]  # by node id and sensor axis


def match_channels(site: Site, record: SpooledRecord) -> MatchedChannels:
    """Those that the record has. Raises InputError if the ground is sampled too slowly to show an earthquake."""
    names = _Names(record)
    found = {node.id: {axis: channel for axis in AXES if (channel := names.find(node, axis))} for node in site.nodes}
    matched = {node_id: axes for node_id, axes in found.items() if axes}
    rate_hz = max((channel.rate_hz for channel in ground_channels(site, matched)), default=math.inf)
    if rate_hz < MIN_RATE_HZ:
        raise InputError(
            f"{record.place}: its ground channels have {rate_hz:g} samples a second, and {MIN_RATE_HZ} are "
            "needed. If its times are not in seconds, say so in the heading, as in time [ms]."
        )
    return matched


def ground_channels(site: Site, matched: MatchedChannels) -> list[SpooledChannel]:
    """Those with samples that the trigger watches: horizontal ones, and vertical ones that drive a component."""
    inputs = {channel for component in site.components for channel in component.inputs}
    return [
        channel
        for node in site.ground_nodes
        for axis, channel in matched.get(node.id, {}).items()
        if channel.has_samples and (axis != node.sensor_axis_along("z") or Channel(node.id, "z") in inputs)
    ]


class _Names:
    """Looks a name up as it is written, then among aliases, then whatever its case and punctuation."""

    def __init__(self, record: SpooledRecord) -> None:
        self._place = record.place
        self._exact = {channel.name: channel for channel in record.channels}
        self._loose: defaultdict[str, list[SpooledChannel]] = defaultdict(list)
        for channel in record.channels:
            for key in {loosely(name) for name in (channel.name, *channel.aliases)}:
                self._loose[key].append(channel)

    def find(self, node: Node, axis: Axis) -> SpooledChannel | None:
        for name in node.column_names(axis):
            found = [self._exact[name]] if name in self._exact else self._loose.get(loosely(name), [])
            if len(found) > 1:
                raise InputError(
                    f"{self._place}: {name!r} could be {listed((repr(each.name) for each in found), 'or')}. "
                    f"If these are separate records, name them one by one; if not, choose one in {node.id!r}'s columns."
                )
            if found:
                return found[0]
        return None


def loosely(name: str) -> str:
    return re.sub(r"[\s._-]+", ".", unicodedata.normalize("NFKC", name).casefold().strip())
