"""Fragility of highway bridges, from FEMA's Hazus 5.1 Earthquake Model Technical Manual.

P(damage state or worse) = Phi(ln(Sa(1.0 s) / median) / dispersion). The manual's shape factor, which lowers the median
of slight damage alone for some classes, is left out.
"""

import math
from typing import Final, NamedTuple, TypeAlias

import numpy as np

from spanwatch.arrays import Array

Medians: TypeAlias = tuple[float, float, float, float]

DAMAGE_STATES: Final = ("slight", "moderate", "extensive", "complete")
SLIGHT, MODERATE, EXTENSIVE, COMPLETE = range(4)
DISPERSION: Final = 0.6
MOST_FRAGILE_CLASS: Final = "HWB5"
VARYING_SKEW_DEG: Final = 99  # the National Bridge Inventory's code

_erfc = np.frompyfunc(math.erfc, 1, 1)  # SciPy's would cost a gateway 20 MB
_MEDIANS_G: dict[tuple[int, ...], Medians] = {
    (1,): (0.4, 0.5, 0.7, 0.9),
    (2,): (0.6, 0.9, 1.1, 1.7),
    (3, 4, 28): (0.8, 1.0, 1.2, 1.7),
    (5, 12, 17, 24): (0.25, 0.35, 0.45, 0.7),
    (6, 13, 18, 25): (0.3, 0.5, 0.6, 0.9),
    (7, 14, 19): (0.5, 0.8, 1.1, 1.7),
    (8, 20): (0.35, 0.45, 0.55, 0.8),
    (9, 21): (0.6, 0.9, 1.3, 1.6),
    (10, 22): (0.6, 0.9, 1.1, 1.5),
    (11, 16, 23): (0.9, 0.9, 1.1, 1.5),
    (15, 26, 27): (0.75, 0.75, 0.75, 1.1),
}
# A and B of K3D = 1 + A / (spans - B), the gain from the deck's arching between its supports.
_ARCHING: dict[tuple[int, ...], tuple[float, int]] = {
    (1, 2, 5, 6, 7, 14, 17, 18, 19): (0.25, 1),
    (8, 10, 20, 22): (0.33, 0),
    (9, 11, 16, 21, 23): (0.33, 1),
    (12, 13): (0.09, 1),
    (15,): (0.05, 0),
    (24, 25): (0.2, 1),
    (26, 27): (0.1, 0),
    (3, 4, 28): (0.0, 0),
}
_CLASSES = {
    f"HWB{number}": (medians_g, next(arching for numbers, arching in _ARCHING.items() if number in numbers))
    for alike, medians_g in _MEDIANS_G.items()
    for number in alike
}


class _Family(NamedTuple):
    """The classes of the bridges of some types, by the code to which they were built."""

    types: range  # of NBI item 43: 100 times the material, plus the design
    conventional: int
    conventional_in_california: int
    seismic: int


_SHORT_SPAN_M, _MAJOR_SPAN_M = 20.0, 150.0
_CALIFORNIAN_BOXES = (_Family(range(205, 207), 8, 8, 9), _Family(range(605, 607), 20, 20, 21))
_SHORT_STEEL = (_Family(range(301, 307), 24, 25, 14), _Family(range(402, 411), 26, 27, 16))
_FAMILIES = (
    _Family(range(101, 107), 5, 6, 7),
    _Family(range(201, 207), 10, 10, 11),
    _Family(range(301, 307), 12, 13, 14),
    _Family(range(402, 411), 15, 15, 16),
    _Family(range(501, 507), 17, 18, 19),
    _Family(range(601, 608), 22, 22, 23),
)


def classify(*, structure_type: int, year_built: int, spans: int, longest_span_m: float, in_california: bool) -> str:
    is_seismic = year_built >= (1975 if in_california else 1990)
    if longest_span_m > _MAJOR_SPAN_M:
        return "HWB2" if is_seismic else "HWB1"
    if spans == 1:
        return "HWB4" if is_seismic else "HWB3"
    families = _CALIFORNIAN_BOXES * in_california + _SHORT_STEEL * (longest_span_m < _SHORT_SPAN_M) + _FAMILIES
    for family in families:
        if structure_type in family.types:
            conventional = family.conventional_in_california if in_california else family.conventional
            return f"HWB{family.seismic if is_seismic else conventional}"
    return "HWB28"


def medians_g(hazus_class: str, *, spans: int | None = None, skew_deg: float = 0) -> Medians:
    """Of Sa(1.0 s). Arching is not counted on with one span, where its formula fails, or an unknown number."""
    (slight, moderate, extensive, complete), (a, b) = _CLASSES[hazus_class]
    k_3d = 1 + a / (spans - b) if spans and spans > 1 else 1.0
    k_skew = 1.0 if skew_deg == VARYING_SKEW_DEG else math.sqrt(math.cos(math.radians(skew_deg)))
    factor = k_3d * k_skew
    # Skew can take moderate damage below slight, and whatever is moderately damaged is at least slightly so.
    return min(slight, moderate * factor), moderate * factor, extensive * factor, complete * factor


def exceedance(demand: Array | float, median: Array | float, dispersion: Array | float = DISPERSION) -> Array:
    """NaN where the demand is."""
    with np.errstate(divide="ignore"):
        z = np.log(np.divide(demand, median)) / dispersion
    return np.asarray(_erfc(-z / math.sqrt(2)) / 2, float)
