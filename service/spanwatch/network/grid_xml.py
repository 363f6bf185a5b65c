"""Reads a ShakeMap's `grid.xml`, of version 3 or 4, plain or in a gzip or zip file."""

import gzip
import io
import lzma
import re
import warnings
import zipfile
import zlib
from collections.abc import Mapping
from datetime import datetime
from os import PathLike
from typing import Final
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring
from numpy.typing import NDArray

from spanwatch.errors import InputError
from spanwatch.network.files import read_limited
from spanwatch.network.shakemap import MapOrigin, ShakeGrid, ShakeMap
from spanwatch.text import decode_text, detect_encoding, printable, quoted
from spanwatch.times import parse_time, to_datetime
from spanwatch.units import G_M_S2

MAX_GRID_BYTES: Final = 80_000_000  # packed or not. ShakeMap's own limit of 500,000 points gives about half of it
MAX_GRID_POINTS: Final = 1_000_000
_MAX_HEAD_BYTES = 100_000
_MAX_SHAKING_G = 20
_G_PER_UNIT = {"pctg": 0.01, "%g": 0.01, "percent-g": 0.01, "g": 1.0, "cmss": 0.01 / G_M_S2}
_DATA_TAG = re.compile(rb"<((?:\w+:)?)grid_data\s*>")
_REMEDY = "Download grid.xml from the earthquake's ShakeMap page"


class _GridError(Exception):
    pass


def load_shakemap(path: str | PathLike[str]) -> ShakeMap:
    return parse_shakemap(read_limited(path, "ShakeMap", MAX_GRID_BYTES), printable(str(path)))


def parse_shakemap(data: bytes, place: str) -> ShakeMap:
    try:
        data = _unpacked(data)
        if detect_encoding(data[:512]).startswith(("utf-16", "utf-32")):
            data = decode_text(data).encode()
        if (tag := _DATA_TAG.search(data, 0, _MAX_HEAD_BYTES)) is None:
            raise _GridError("this is not a ShakeMap grid, since it has no grid_data")
        root = _head(data[: tag.start()], tag[1].decode())
        return ShakeMap(_origin(root), _grid(root, data, tag.end()))
    except _GridError as error:
        raise InputError(f"{place}: {error}. {_REMEDY}.") from None


def _unpacked(data: bytes) -> bytes:
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_GRID_BYTES + 1)
        elif data.startswith(b"PK"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            names = [name for name in archive.namelist() if re.search(r"(^|/)[^./]*grid\.xml$", name, re.IGNORECASE)]
            if len(names) != 1:
                raise _GridError(f"the zip holds {len(names)} files called grid.xml, and should hold one")
            data = archive.open(names[0]).read(MAX_GRID_BYTES + 1)
    except (OSError, EOFError, RuntimeError, ValueError, lzma.LZMAError, zlib.error, zipfile.BadZipFile):
        raise _GridError("it cannot be unpacked, and may be cut off") from None
    if len(data) > MAX_GRID_BYTES:
        raise _GridError(f"it unpacks to over {MAX_GRID_BYTES / 1e6:g} MB, which is the limit")
    return data


def _head(data: bytes, prefix: str) -> Element:
    """All before the numbers, which are too many for an XML parser."""
    text = re.sub(r"^\s*<\?xml[^>]*>", "", decode_text(data))
    try:
        return fromstring(f"{text}</{prefix}shakemap_grid>")
    except (ParseError, DefusedXmlException):
        raise _GridError("its heading is not the XML of a ShakeMap grid") from None


def _attributes(root: Element, tag: str) -> Mapping[str, str]:
    if (element := root.find(f"{{*}}{tag}")) is None:
        raise _GridError(f"its heading has no {tag}")
    return element.attrib


def _number(attributes: Mapping[str, str], name: str, limit: float) -> float:
    try:
        if abs(value := float(attributes[name])) <= limit:
            return value
    except (KeyError, ValueError):
        pass
    raise _GridError(f"{name} in its heading is missing or makes no sense")


def _time(text: str) -> datetime:
    try:
        return to_datetime(parse_time(re.sub(r"\s*(UTC|GMT)$", "", text.strip())))
    except (ValueError, OverflowError):
        raise _GridError(f"the time {quoted(text)} in its heading is not in UTC as ISO 8601") from None


def _origin(root: Element) -> MapOrigin:
    event = _attributes(root, "event")
    name = re.sub(r"[^\w.-]+", "-", root.get("event_id") or event.get("event_id", ""), flags=re.ASCII).strip(".-")
    time, version = _time(event.get("event_timestamp", "")), root.get("shakemap_version", "")
    return MapOrigin(
        id=name[:100] or f"{time:%Y%m%dT%H%M%S}",
        version=int(version) if re.fullmatch("[0-9]{1,9}", version) else 1,
        processed=_time(root.attrib["process_timestamp"]) if root.get("process_timestamp") else time,
        time=time,
        latitude_deg=_number(event, "lat", 90),
        longitude_deg=_number(event, "lon", 360),
        magnitude=_number(event, "magnitude", 11),
        place=printable(event.get("event_description", "").strip())[:200],
        is_scenario=root.get("shakemap_event_type", "ACTUAL").upper() != "ACTUAL",
    )


def _grid(root: Element, data: bytes, start: int) -> ShakeGrid:
    extent = _attributes(root, "grid_specification")
    rows, columns = (int(_number(extent, name, 1e9)) for name in ("nlat", "nlon"))
    if min(rows, columns) < 2 or rows * columns > MAX_GRID_POINTS:
        raise _GridError(f"its grid is {columns} by {rows}, and may have from 2 by 2 to {MAX_GRID_POINTS:,} points")
    fields = {field.get("name", "").upper(): field.attrib for field in root.iterfind("{*}grid_field")}
    if missing := [name for name in ("LON", "LAT", "PSA10") if name not in fields]:
        raise _GridError(f"it has no column {missing[0]}, and Hazus needs Sa(1.0 s) at each point")
    measures = [name for name in ("PSA10", "PGA") if name in fields]
    places = [int(_number(fields[name], "index", 100)) - 1 for name in ("LON", "LAT", *measures)]
    table = _table(data, start, places, rows * columns).reshape(rows, columns, -1)
    table = table[::-1] if table[0, 0, 1] > table[-1, 0, 1] else table
    west_deg, south_deg, north_deg = float(table[0, 0, 0]), float(table[0, 0, 1]), float(table[-1, 0, 1])
    eastward_deg = (table[..., 0] - west_deg) % 360
    width_deg = float(eastward_deg[0, -1])
    if not (_is_even(eastward_deg, 0, width_deg) and _is_even(table[..., 1].T, south_deg, north_deg)):
        raise _GridError("its points do not lie on an even grid, row by row from west to east")
    values_g = np.full((rows, columns, 2), np.nan, np.float32)
    for layer, name in enumerate(measures):
        values_g[..., layer] = _in_g(table[..., 2 + layer], name, fields[name].get("units", ""))
    return ShakeGrid(
        south_deg=south_deg, north_deg=north_deg, west_deg=west_deg, east_deg=west_deg + width_deg, values_g=values_g
    )


def _table(data: bytes, start: int, places: list[int], points: int) -> NDArray[np.float32]:
    if (end := data.find(b"</", start)) < 0:
        raise _GridError("it is cut off within its grid_data")
    lines = io.BytesIO(data)  # which copies nothing
    lines.seek(start)
    try:
        with warnings.catch_warnings(action="ignore"):  # of empty lines
            table = np.loadtxt(lines, np.float32, comments="<", usecols=places, max_rows=points + 1, ndmin=2)
    except ValueError:
        line = data.count(b"\n", 0, min(lines.tell() - 1, end)) + 1
        raise _GridError(f"line {line} is not a row of numbers") from None
    if len(table) != points:
        count = "more" if len(table) > points else f"{len(table):,}"
        raise _GridError(f"its heading promises {points:,} points, and it has {count}")
    return table


def _is_even(coordinates_deg: NDArray[np.floating], first_deg: float, last_deg: float) -> bool:
    even_deg, step_deg = np.linspace(first_deg, last_deg, coordinates_deg.shape[1], retstep=True)
    return bool(np.abs(coordinates_deg - even_deg).max() < step_deg / 2)


def _in_g(values: NDArray[np.float32], name: str, units: str) -> NDArray[np.float32]:
    units = units.lower().replace(" ", "")
    if units != "ln(g)" and units not in _G_PER_UNIT:
        raise _GridError(f"its {name} is in {quoted(units)}, and should be in pctg or g")
    values_g = np.exp(np.minimum(values, 10)) if units == "ln(g)" else values * np.float32(_G_PER_UNIT[units])
    if (values_g > _MAX_SHAKING_G).any():
        raise _GridError(f"its {name} reaches {np.nanmax(values_g):.3g} g, so its unit must be wrong")
    return np.where(values_g >= 0, values_g, np.float32("nan"))  # a negative one marks a point with no estimate
