"""Which channel of a record is which axis of which node."""

import re
import unicodedata
from collections import defaultdict

from spanwatch.errors import InputError
from spanwatch.records.record import SpooledRecord
from spanwatch.records.spool import SpooledChannel
from spanwatch.site import Site
from spanwatch.site.nodes import Node
from spanwatch.text import listed, nearest
from spanwatch.units import AXES, Axis

MIN_RATE_HZ = 10  # twice the top of the band in which earthquakes are detected


def match_channels(site: Site, record: SpooledRecord) -> dict[str, dict[Axis, SpooledChannel]]:
    """By node id and sensor axis. Raises InputError unless every channel that a component uses is there."""
    names = _Names(record)
    matched = {node.id: {axis: channel for axis in AXES if (channel := names.find(node, axis))} for node in site.nodes}
    missing: dict[str, None] = {}
    for component in site.components:
        for used in component.channels:
            node = site.node(used.node_id)
            axis = node.sensor_axis_along(used.axis)
            if axis not in matched[node.id]:
                missing[node.column_names(axis)[0]] = None
    if missing:
        raise InputError(_describe_missing(record, list(missing)))
    _check_ground(record, [channel for node in site.ground_nodes for channel in matched[node.id].values()])
    return {node_id: axes for node_id, axes in matched.items() if axes}


def _check_ground(record: SpooledRecord, channels: list[SpooledChannel]) -> None:
    """A record in which no earthquake could be detected must not pass for a calm one."""
    rates_hz = [channel.rate_hz for channel in channels if next(channel.present(1.0), None)]
    if not rates_hz:
        raise InputError(f"{record.place}: it has no samples from a ground node. Export it again with their channels.")
    if max(rates_hz) < MIN_RATE_HZ:
        raise InputError(
            f"{record.place}: its ground channels have {max(rates_hz):g} samples a second, and {MIN_RATE_HZ} are "
            "needed. If its times are not in seconds, say so in the heading, as in time [ms]."
        )


class _Names:
    """Looks a name up as it is written, then among aliases, then whatever its case and punctuation."""

    def __init__(self, record: SpooledRecord) -> None:
        self._place = record.place
        self._exact = {channel.name: channel for channel in record.channels}
        self._loose: defaultdict[str, list[SpooledChannel]] = defaultdict(list)
        for channel in record.channels:
            for key in {_loosely(name) for name in (channel.name, *channel.aliases)}:
                self._loose[key].append(channel)

    def find(self, node: Node, axis: Axis) -> SpooledChannel | None:
        for name in node.column_names(axis):
            found = [self._exact[name]] if name in self._exact else self._loose.get(_loosely(name), [])
            if len(found) > 1:
                raise InputError(
                    f"{self._place}: {name!r} could be {listed((repr(each.name) for each in found), 'or')}. "
                    f"If these are separate records, name them one by one; if not, choose one in {node.id!r}'s columns."
                )
            if found:
                return found[0]
        return None


def _loosely(name: str) -> str:
    return re.sub(r"[\s._-]+", ".", unicodedata.normalize("NFKC", name).casefold().strip())


def _describe_missing(record: SpooledRecord, missing: list[str]) -> str:
    present = [channel.name for channel in record.channels]
    meant = nearest(missing[0], present) if len(missing) == 1 else None
    return " ".join(
        [
            f"{record.place}: the site's components need {listed(map(repr, missing))},",
            f"but the record has only {listed(map(repr, present), limit=24)}.",
            *record.left_out[:3],
            *([f"The nearest is {meant!r}."] if meant else []),
            'Rename the channels, or give their names in the site file, as in columns = { y = "NAME" } under the node.',
        ]
    )
