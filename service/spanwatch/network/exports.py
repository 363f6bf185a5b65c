"""The list as CSV, as GeoJSON and as a sheet to print. In each, users' text stays text."""

import csv
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Final

import msgspec
from jinja2 import Environment, PackageLoader, StrictUndefined

from spanwatch.network.rows import BAND_WORDS, RankedBridge, chance_in_words
from spanwatch.times import to_iso

_FORMULA_STARTS = tuple("=+-@\t\r\uff1d\uff0b\uff0d\uff20")


@dataclass(frozen=True, slots=True, kw_only=True)
class ExportedList:
    """The rows to export, with what they are ranked for and what their reader must know."""

    title: str
    time: datetime
    notes: Sequence[str]
    rows: Sequence[RankedBridge]
    total: int  # bridges in the network, of which `rows` may be a part


def _flat(row: RankedBridge) -> dict[str, object]:
    """GIS programs and spreadsheets want no nesting."""
    inspection = row.inspection
    return {
        **row.model_dump(exclude={"exceedance", "parts", "inspection", "is_shaken_since_inspection"}),
        **{f"chance_{state}": chance for state, chance in row.exceedance},
        "inspection": inspection and inspection.status,
        "inspection_by": inspection and inspection.by,
        "inspection_time": inspection and to_iso(inspection.time.timestamp()),
        "inspection_note": inspection and inspection.note,
        "shaken_since_inspection": inspection and row.is_shaken_since_inspection,
    }


def _as_text(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.lstrip(" \n").startswith(_FORMULA_STARTS) else value


def to_csv(listing: ExportedList) -> bytes:
    """With a byte-order mark, by which Excel knows UTF-8. Text is quoted, lest a semicolon in it begin a cell."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(_flat(listing.rows[0]) if listing.rows else ["rank", "id", "name"])
    writer.writerows(map(_as_text, _flat(row).values()) for row in listing.rows)
    return text.getvalue().encode("utf-8-sig", errors="replace")


def to_geojson(listing: ExportedList) -> bytes:
    def feature(row: RankedBridge) -> dict[str, object]:
        point = {"type": "Point", "coordinates": [row.longitude_deg, row.latitude_deg]}
        geometry = None if row.latitude_deg is None else point
        return {"type": "Feature", "id": row.id, "geometry": geometry, "properties": _flat(row)}

    about = {"name": listing.title, "time": to_iso(listing.time.timestamp()), "notes": listing.notes}
    return msgspec.json.encode({"type": "FeatureCollection", **about, "features": list(map(feature, listing.rows))})


def to_sheet(listing: ExportedList) -> bytes:
    templates = Environment(loader=PackageLoader("spanwatch.network"), autoescape=True, undefined=StrictUndefined)
    page = templates.get_template("sheet.html").render(listing=listing, bands=BAND_WORDS, in_words=chance_in_words)
    return page.encode(errors="replace")


EXPORTS: Final[dict[str, tuple[str, Callable[[ExportedList], bytes]]]] = {
    "csv": ("text/csv; charset=utf-8", to_csv),
    "geojson": ("application/geo+json", to_geojson),
    "html": ("text/html; charset=utf-8", to_sheet),
}
