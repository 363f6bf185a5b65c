"""Columns of temperature: how they are headed, and their cells in degrees Celsius."""

import math
import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from spanwatch.arrays import Array
from spanwatch.records.findings import Temperatures
from spanwatch.records.table.numbers import DecimalMark, parse_number, plain
from spanwatch.units import PLAUSIBLE_TEMPERATURES_C

_STEP_S = 10.0  # readings are averaged over this long, since a logger may repeat one in every row
_TO_CELSIUS = {"c": (1.0, 0.0), "f": (5 / 9, -32.0), "k": (1.0, -273.15)}  # a factor, after an offset
_DEGREES = r"(?:deg(?:rees?)?|[°o]) ?"
_SCALE = r"c(?:elsius)?|f(?:ahrenheit)?|k(?:elvin)?"
_HEADING = re.compile(rf"(?:(?P<owner>.+) )?temp(?:erature?)?(?: ?(?:in )?(?:{_DEGREES})?(?P<scale>{_SCALE}))?")
_UNIT = re.compile(rf"(?P<degrees>{_DEGREES})?(?P<scale>{_SCALE})")
_UNIT_IN_CELL = re.compile(r"\s*°?\s*[CFK]$")


@dataclass(frozen=True, slots=True)
class TemperatureColumn:
    """What a heading says of a column of temperatures: whose they are, and on which scale."""

    owner: str
    scale: str  # c, f or k

    def readings(self, name: str, times_s: Array, values: Array) -> Temperatures:
        factor, offset = _TO_CELSIUS[self.scale]
        values_c = (values + offset) * factor
        plausible = (values_c >= PLAUSIBLE_TEMPERATURES_C[0]) & (values_c <= PLAUSIBLE_TEMPERATURES_C[1])
        times_s = times_s[plausible]
        _, firsts, steps = np.unique(times_s // _STEP_S, return_index=True, return_inverse=True)
        return Temperatures(
            name=name,
            owner=self.owner,
            times_s=times_s[firsts],
            values_c=np.bincount(steps, values_c[plausible]) / np.bincount(steps),
            implausible=int(np.count_nonzero(~plausible & ~np.isnan(values))),
        )


def as_temperature(name: str, unit: str) -> TemperatureColumn | None:
    """From `cap.temperature_c`, `Cap Temp (°F)` or `cap [degC]`. A stated unit counts for more than the name."""
    named, stated = _HEADING.fullmatch(_words(name)), _UNIT.fullmatch(_words(unit))
    if named and (stated or not unit):
        return TemperatureColumn(named["owner"] or "", ((stated or named)["scale"] or "c")[0])
    if stated and (stated["degrees"] or len(stated["scale"]) > 1):
        return TemperatureColumn(name, stated["scale"][0])
    return None


def parse_temperature(cell: str, mark: DecimalMark) -> float:
    """NaN for a word such as ERR: a failed thermometer must not cost the record its earthquake."""
    try:
        return parse_number(_UNIT_IN_CELL.sub("", plain(cell)), mark)
    except ValueError:
        return math.nan


def _words(text: str) -> str:
    return re.sub(r"[\s._()-]+", " ", unicodedata.normalize("NFKC", text).casefold()).strip()
