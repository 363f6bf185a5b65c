"""What a column's heading says: its name, its unit, and whether it can be an acceleration."""

import re
from dataclasses import dataclass

from spanwatch.records.table.numbers import plain
from spanwatch.records.table.temperature_columns import TemperatureColumn
from spanwatch.records.table.time_parser import SECONDS_PER, ZONES_H
from spanwatch.records.unit_names import is_unit, m_s2_per, other_quantity

_TIME_NAMES = re.compile(
    r"(date|unix|epoch|elapsed|utc|relative|rel|absolute|abs|sample|local)?(time|timestamp)(utc)?|t|epoch|utc"
    r"|(milli|micro|nano)?(seconds?|secs?)|millis|micros|zeit|temps|tiempo|tempo|tijd|время|時刻|時間|日時|时间|시간"
)
_DATE_NAMES = ("date", "datum", "fecha", "日付")
_BRACKETED = re.compile(r"(?P<name>.*?) ?(?:\[(?P<square>[^][]*)\]|[({<](?P<round>[^()]*|[^()]*\([^()]*\))[)}>])")
_INNER_BRACKET = re.compile(r"[\[(]([^][()]+)[\])]")
_GAP = re.compile(r" in | ?/ ?|,? |_")  # between a name and its unit
_ACCELERATION_WORD = re.compile(r"acc(el\w*|l|n|[xyz])?|a[xyz]|acel\w*|beschl\w*|vib(ration)?")
_OTHER_SUFFIXES = (
    "kN",
    "kn",
    "kip",
    "kips",
    "lbf",
    "mm",
    "cm",
    "kPa",
    "MPa",
    "ue",
    "rpm",
    "dps",
)  # others may be places
_BOOKKEEPING = re.compile(
    r"(record|rec|sample|row|scan|packet|frame|step|seq|sequence|line)( ?(no|nr|num|number|id|index|count))?"
    r"|index|idx|no|nr|id|#|counter|tick|unnamed 0|status|flags?|quality|checksum|crc|(node|device|sensor) id"
)
_ENDS_IN_QUANTITY = re.compile(r"[-_](disp|displacement|vel|velocity|gyro)\.[xyz]$", re.IGNORECASE)
_QUANTITY_WORDS = {
    "measures velocity": r"vel|veloc|velocity|speed",
    "measures displacement": r"disp|displ|displacement|deflection|lvdt|drift",
    "measures strain": r"strain|microstrain",
    "measures force": r"force|load|loadcell|weight",
    "measures a moment": r"moment|torque",
    "measures stress": r"stress",
    "measures rotation": r"gyro?[xyz]?|gyroscope|angular|rotation",
    "measures an angle": r"tilt|inclination|inclinometer|roll|pitch|yaw",
    "measures pressure": r"pressure",
    "measures humidity": r"humidity",
    "measures a magnetic field": r"mag[xyz]?|magnetometer|magnetic",
    "gives a position": r"latitude|longitude|altitude",
    "tells the logger's own state": r"batt?|battv|vbatt?|battery|rssi|snr|diagnostic|ptemp",
}


@dataclass(frozen=True, slots=True, kw_only=True)
class Column:
    """One column of a table: its position, its name and the unit that its heading states."""

    index: int
    name: str
    unit: str = ""
    heading: str = ""  # in full, where the name is only a part of it
    cell_suffix: str = ""  # the unit, where each cell repeats it
    temperature: TemperatureColumn | None = None  # if that is what it holds


def name_and_unit(index: int, cell: str) -> Column:
    """From `cap.y [g]`, `cap.y (gal)` or `cap_acc_m_s2`. Round brackets and suffixes may as well be part of a name."""
    cell = " ".join(plain(cell)[:200].split())
    if match := _BRACKETED.fullmatch(cell):
        unit = (match["square"] or match["round"] or "").strip().removeprefix("in ")
        if match["square"] is not None or is_unit(unit) or is_time_name(match["name"]) or is_time_unit(unit):
            return Column(index=index, name=match["name"] or cell, unit=unit, heading=cell)
    for gap in () if match else _GAP.finditer(cell, 1):
        name, unit = cell[: gap.start()], re.sub("_(?=2)", "", cell[gap.end() :]).replace("_", "/")
        if " " not in unit and _is_suffix(name, unit):
            return Column(index=index, name=name, unit=unit, heading=cell)
    words = re.split("[ _]", cell) if _names_acceleration(cell) else [cell]
    inner = [*_INNER_BRACKET.findall(cell), *(word for word in words if word == "g" or len(word) > 2)]
    return Column(index=index, name=cell, unit=next(filter(m_s2_per, inner), ""))


def shared_suffix(columns: list[Column]) -> str:
    """`g` or `mg`, if several names all end in it. One alone, as in `girder_g`, may be a place."""
    shared = (unit for unit in ("g", "mg") if all(re.search(rf"(?i)\w[_ ]{unit}$", each.name) for each in columns))
    return next(shared, "") if len(columns) > 1 else ""


def is_time_name(name: str) -> bool:
    return bool(_TIME_NAMES.fullmatch(re.sub(r"[ _/-]", "", name.lower())))


def is_date_name(name: str) -> bool:
    return name.lower() in _DATE_NAMES


def time_unit(unit: str) -> str:
    return unit.lower().replace("\N{GREEK SMALL LETTER MU}", "u").replace("\N{MICRO SIGN}", "u")


def is_time_unit(unit: str) -> bool:
    """S alone is more often south."""
    return unit != "S" and time_unit(unit) in SECONDS_PER


def why_not_acceleration(name: str, unit: str) -> str | None:
    """Completes "it ...". A unit counts for more than a name, but G is also the gauss."""
    if quantity := other_quantity(unit):
        return f"measures {quantity}"
    if is_time_name(name) or is_date_name(name) or is_time_unit(unit):
        return "is a second column of times"
    words = _words(name)
    if m_s2_per(unit):
        is_gauss = "G" in unit and bool(words) and words[0].startswith("mag") and words[-1][-1] in "xyz"
        return "measures a magnetic field" if is_gauss else None
    if _BOOKKEEPING.fullmatch(" ".join(re.findall(r"[^\W_]+", name.lower())) or name) or words[-1:] in (
        ["valid"],
        ["flag"],
    ):
        return "numbers or flags the rows"
    is_node_axis = re.fullmatch(r"\w+([-_]\w+)+\.[xyz]", name[:70]) and not _ENDS_IN_QUANTITY.search(name)
    if is_node_axis or (_names_acceleration(name) and "angular" not in words):
        return None  # a node may be called anything
    return next((why for why, known in _QUANTITY_WORDS.items() if any(re.fullmatch(known, one) for one in words)), None)


def _is_suffix(name: str, unit: str) -> bool:
    if is_time_name(name):
        return time_unit(unit) in SECONDS_PER | ZONES_H
    if m_s2_per(unit):
        follows_axis = unit.lower() not in ("gn", "gs") and bool(re.search(r"[xyz\d]$", name.lower()))
        return len(unit) > 2 or follows_axis or _names_acceleration(name)
    return unit in _OTHER_SUFFIXES and not _names_acceleration(name)


def _names_acceleration(name: str) -> bool:
    return any(map(_ACCELERATION_WORD.fullmatch, _words(name)))


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200]).lower())
