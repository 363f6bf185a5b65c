"""The rows of an inventory that is a GeoJSON FeatureCollection, whose properties are named as a table's columns."""

import json
from collections.abc import Iterator
from typing import Any

from spanwatch.errors import InputError
from spanwatch.network.inventory.cells import InventoryRow
from spanwatch.network.inventory.columns import key_of

_DEEPEST_GEOMETRY = 3  # a multipolygon's points


def geojson_rows(text: str, place: str) -> Iterator[InventoryRow]:
    try:
        document = json.loads(text, parse_int=str, parse_float=str)
    except json.JSONDecodeError as error:
        raise InputError(f"{place}, line {error.lineno}: this is not valid JSON. Export the GeoJSON again.") from None
    except RecursionError:
        raise InputError(f"{place}: it is nested far deeper than GeoJSON. Check that this is the inventory.") from None
    features = document.get("features") if isinstance(document, dict) else document
    if not isinstance(features, list):
        raise InputError(f"{place}: it has no list of features. Save the bridges as a GeoJSON FeatureCollection.")
    for number, feature in enumerate(features, start=1):
        yield InventoryRow(f"feature {number}", _cells(feature) if isinstance(feature, dict) else {})


def _cells(feature: dict[str, Any]) -> dict[str, str]:
    properties, geometry = feature.get("properties"), feature.get("geometry")
    named = [("id", feature.get("id")), *(properties.items() if isinstance(properties, dict) else ())]
    if isinstance(geometry, dict):
        named += zip(("longitude", "latitude"), _point(geometry.get("coordinates")), strict=False)
    return {
        key: cell
        for name, value in named
        if (key := key_of(name)) and isinstance(value, str) and (cell := value.strip())
    }


def _point(coordinates: Any) -> list[Any]:
    """Of a line or an outline, the middle one: no bridge is long beside a ShakeMap's cells."""
    for _ in range(_DEEPEST_GEOMETRY):
        if isinstance(coordinates, list) and coordinates and isinstance(coordinates[0], list):
            coordinates = coordinates[len(coordinates) // 2]
    return coordinates if isinstance(coordinates, list) else []
