"""Turns an inventory's rows into bridges. A bad row is reported, and the rest are used."""

import io
import re
from dataclasses import dataclass, replace
from os import PathLike
from typing import Final, Literal

from spanwatch.errors import InputError
from spanwatch.network import hazus
from spanwatch.network.bridges import Fragility, ListedBridge
from spanwatch.network.files import read_limited
from spanwatch.network.inventory.cells import InventoryRow, RowError
from spanwatch.network.inventory.csv_rows import csv_rows, has_headings
from spanwatch.network.inventory.geojson_rows import geojson_rows
from spanwatch.network.inventory.nbi import coded_position_deg, hazus_class_in
from spanwatch.site.bridge import IMPORTANCES, Importance, hazus_class_of
from spanwatch.text import decode_text, listed, printable, quoted

MAX_INVENTORY_BYTES: Final = 60_000_000
MAX_BRIDGES: Final = 100_000
_MAX_TEXT = 200
_IMPORTANCES: dict[str, Importance] = {name: name for name in IMPORTANCES} | {"other": "standard"}
_MEASURES: dict[str, Literal["sa_1s", "pga"]] = dict.fromkeys(("sa1s", "sa1", "sa10s", "sa10", "psa10"), "sa_1s")
_MEASURES["pga"] = "pga"


@dataclass(frozen=True, slots=True)
class Inventory:
    """The bridges that a file lists, and what is wrong with each row that is left out."""

    bridges: tuple[ListedBridge, ...] = ()
    problems: tuple[str, ...] = ()


def load_inventory(path: str | PathLike[str]) -> Inventory:
    place, data = printable(str(path)), read_limited(path, "inventory", MAX_INVENTORY_BYTES)
    text = _workbook_text(data, place) if data.startswith(b"PK\x03\x04") else decode_text(data)
    if "\0" in text or not text.strip():
        raise InputError(f"{place}: an inventory is text, and this has none. Save it as CSV, xlsx or GeoJSON.")
    rows = geojson_rows if text.lstrip()[0] in "{[" else csv_rows
    bridges: dict[str, tuple[ListedBridge, InventoryRow]] = {}
    problems = []
    for count, row in enumerate(rows(text, place), start=1):
        if count > MAX_BRIDGES:
            raise InputError(f"{place}: an inventory may have {MAX_BRIDGES:,} bridges. Give one of a smaller region.")
        try:
            bridge = _distinct(_bridge(row), row, bridges)
            bridges[bridge.id] = bridge, replace(row, cells={"state": row.cells.get("state", "")})
        except RowError as error:
            name = f" ({quoted(row.cells['id'])})" if "id" in row.cells else ""
            problems.append(f"{place}, {row.place}{name}: {error}.")
    if not bridges:
        raise InputError("\n  ".join([f"{place}: the inventory has no bridge that can be used.", *problems[:5]]))
    return Inventory(tuple(bridge for bridge, _ in bridges.values()), tuple(problems))


def _workbook_text(data: bytes, place: str) -> str:
    """That of its one sheet of bridges, among any of notes."""
    from spanwatch.records.formats.xlsx import sheets_as_text
    from spanwatch.records.source import SourceFile

    workbook = SourceFile(place, lambda: io.BytesIO(data))
    texts = {name: sheet.whole().decode() for name, sheet in sheets_as_text(workbook)}
    tables = [name for name, text in texts.items() if has_headings(text)]
    if len(tables) > 1:
        raise workbook.error(f"the sheets {printable(listed(tables))} all list bridges. Put them on one")
    return texts[tables[0]] if tables else next(iter(texts.values()), "")


def _distinct(
    bridge: ListedBridge, row: InventoryRow, earlier: dict[str, tuple[ListedBridge, InventoryRow]]
) -> ListedBridge:
    """A structure number is unique only within its state."""
    if bridge.id in earlier and (state := row.cells.get("state", "")) != earlier[bridge.id][1].cells["state"]:
        bridge = replace(bridge, id=f"{bridge.id} ({_text(state)})")
    if bridge.id in earlier:
        raise RowError(f"its id is that of {earlier[bridge.id][1].place}. Give each bridge its own")
    return bridge


def _text(cell: str) -> str:
    is_quoted = len(cell) > 1 and cell[0] == cell[-1] == "'"  # as in FHWA's own files
    return printable(cell[1:-1] if is_quoted else cell)[:_MAX_TEXT].strip()


def _bridge(row: InventoryRow) -> ListedBridge:
    if row.fault:
        raise RowError(row.fault)
    bridge_id, (latitude_deg, longitude_deg) = _text(row.text("id")), _position_deg(row)
    name, route, crosses = (" ".join(_text(row.cells.get(key, "")).split()) for key in ("name", "route", "crosses"))
    return ListedBridge(
        id=bridge_id,
        name=name or (f"{route} over {crosses}" if route and crosses else crosses) or bridge_id,
        latitude_deg=latitude_deg,
        longitude_deg=longitude_deg,
        route=route or None,
        importance=_importance(row),
        fragility=_fragility(row),
    )


def _position_deg(row: InventoryRow) -> tuple[float, float]:
    if "latitude_dms" in row.cells and "latitude" not in row.cells:
        position = coded_position_deg(row)
    else:
        position = row.angle_deg("latitude", "NS", 90), row.angle_deg("longitude", "EW", 180)
    if position == (0, 0):
        raise RowError("its position is 0, 0, which stands for none. Fill it in")
    return position


def _importance(row: InventoryRow) -> Importance | None:
    if not row.has("importance"):
        return None
    if (word := row.word("importance")) not in _IMPORTANCES:
        raise row.complaint("importance", f"Write {listed(IMPORTANCES, 'or')}")
    return _IMPORTANCES[word]


def _fragility(row: InventoryRow) -> Fragility:
    """The owner's thresholds count before a class, and a class before what the NBI's items give."""
    if any(map(row.has, hazus.DAMAGE_STATES)):
        return _own_fragility(row)
    if row.has("hazus_class"):
        try:
            hazus_class = hazus_class_of(row.word("hazus_class"))
        except ValueError:
            raise row.complaint("hazus_class", "Write one from HWB1 to HWB28") from None
    elif row.cells.keys() & {"material", "design"}:
        hazus_class = hazus_class_in(row)
    else:
        raise RowError("it has no Hazus class. Give hazus_class, or slight_g, moderate_g, extensive_g and complete_g")
    skew_deg = abs(row.number("skew", -89, hazus.VARYING_SKEW_DEG)) if row.has("skew") else 0
    if 90 <= skew_deg < hazus.VARYING_SKEW_DEG:
        raise row.complaint("skew", "Write 0 for a square bridge, under 90 for a skew one, or 99 if it varies")
    spans = round(row.number("spans", 1, 9999)) if row.has("spans") else None
    return Fragility(hazus_class=hazus_class, medians_g=hazus.medians_g(hazus_class, spans=spans, skew_deg=skew_deg))


def _own_fragility(row: InventoryRow) -> Fragility:
    slight, moderate, extensive, complete = (row.number(state, 0.01, 10) for state in hazus.DAMAGE_STATES)
    if not slight <= moderate <= extensive <= complete:
        raise RowError("its thresholds fall from slight to complete damage. Give them in g, in rising order")
    measure = _MEASURES.get(re.sub(r"[\W_]", "", row.word("measure"))) if row.has("measure") else "sa_1s"
    if measure is None:
        raise row.complaint("measure", "Write sa_1s or pga")
    dispersion = row.number("dispersion", 0.05, 2) if row.has("dispersion") else hazus.DISPERSION
    return Fragility(medians_g=(slight, moderate, extensive, complete), measure=measure, dispersion=dispersion)
