"""A record's temperatures, as a site's nodes would have reported them."""

import heapq
from collections.abc import Iterator
from itertools import repeat

from spanwatch.records.findings import Temperatures
from spanwatch.records.matching import loosely
from spanwatch.records.record import SpooledRecord
from spanwatch.site import Site
from spanwatch.text import listed, printable, quoted
from spanwatch.units import PLAUSIBLE_TEMPERATURES_C


def node_temperatures(site: Site, record: SpooledRecord) -> Iterator[tuple[float, str, float]]:
    """Time, node id and degrees Celsius, in order of time."""
    owned = ((node_id, column) for column in record.temperatures if (node_id := _node_of(site, column)))
    return heapq.merge(*(zip(one.times_s, repeat(node_id), one.values_c) for node_id, one in owned))


def temperature_notes(site: Site, record: SpooledRecord, source: str) -> Iterator[str]:
    """Sentences on the temperatures that are not used, where that may be a mistake."""
    owned = [column for column in record.temperatures if _node_of(site, column)]
    if record.temperatures and not owned:
        names = listed(dict.fromkeys(quoted(printable(column.name)) for column in record.temperatures), limit=3)
        example = next((node for node in site.nodes if node.role == "structure"), site.nodes[0]).id
        yield f"{source}: no temperature is used, since {names} names no node. Write it as {example}.temperature_c."
    lowest_c, highest_c = PLAUSIBLE_TEMPERATURES_C
    for name in dict.fromkeys(column.name for column in owned if column.implausible):
        count = sum(column.implausible for column in owned if column.name == name)
        yield (
            f"{source}: {quoted(printable(name))} is outside {lowest_c:g} to {highest_c:g} °C in {count:,} of its "
            "cells, which are left out. If it is in another unit, add [degF] or [K] to its heading."
        )


def _node_of(site: Site, column: Temperatures) -> str | None:
    """Ids may differ only in case or punctuation, so the exact name comes first."""
    exact = (node_id for node_id in site.node_ids if column.name.rpartition(".")[0] == node_id)
    alike = (node_id for node_id in site.node_ids if loosely(node_id) == loosely(column.owner))
    return next(exact, None) or next(alike, None)
