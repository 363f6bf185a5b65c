"""The codes of the National Bridge Inventory, by number or in InfoBridge's words."""

import re

from spanwatch.network.hazus import classify
from spanwatch.network.inventory.cells import InventoryRow

_M_PER_FT = 0.3048
_CALIFORNIA = ("6", "06", "069", "ca", "california")
# The first pattern that fits gives the code. Hazus tells no others apart, so they all count as 0, "other".
_MATERIALS = {
    "prestressed.*continuous": 6,
    "prestressed": 5,
    "steel.*continuous": 4,
    "steel": 3,
    "concrete.*continuous": 2,
    "concrete": 1,
    "wood|timber|masonry|alumin|iron|other": 0,
}
_DESIGNS = {
    "segmental|channel|arch|suspension|stayed|movable|tunnel|^culvert|mixed|other": 0,
    "slab": 1,
    "stringer|multi-?beam": 2,
    "floor ?beam": 3,
    "tee beam": 4,
    "box.*multiple": 5,
    "box.*(single|spread)": 6,
    "frame": 7,
    "orthotropic": 8,
    "truss.*deck": 9,
    "truss.*(thru|through)": 10,
}


def hazus_class_in(row: InventoryRow) -> str:
    if "longest_span_m" in row.cells:
        longest_span_m = row.number("longest_span_m", 0, 3000)
    else:
        longest_span_m = row.number("longest_span_ft", 0, 10_000) * _M_PER_FT
    return classify(
        structure_type=100 * _code(row, "material", _MATERIALS) + _code(row, "design", _DESIGNS),
        year_built=round(row.number("year_built", 1600, 2200)),
        spans=round(row.number("spans", 1, 9999)),
        longest_span_m=longest_span_m,
        in_california=row.cells.get("state", "").lower() in _CALIFORNIA,
    )


def coded_position_deg(row: InventoryRow) -> tuple[float, float]:
    """FHWA's own files give degrees, minutes and hundredths of seconds run together, with west positive."""

    def decoded_deg(key: str, most_deg: int) -> float:
        degrees, rest = divmod(row.number(key, 0, most_deg * 1e6), 1e6)
        minutes, hundredths = divmod(rest, 1e4)
        return degrees + minutes / 60 + hundredths / 360_000

    return decoded_deg("latitude_dms", 90), -decoded_deg("west_dms", 180)


def _code(row: InventoryRow, key: str, patterns: dict[str, int]) -> int:
    text = row.word(key)
    if number := re.match(r"[0-9]{1,2}\b", text):
        return int(number[0])
    for pattern, code in patterns.items():
        if re.search(pattern, text):
            return code
    raise row.complaint(key, "Write it as InfoBridge does, or as its code in item 43")
