"""Units as files and users spell them."""

import math
import re
import unicodedata

from spanwatch.errors import InputError
from spanwatch.text import listed, quoted
from spanwatch.units import G_M_S2, M_S2_PER_UNIT

_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "in": 0.0254, "ft": 0.3048}
_NAMED = M_S2_PER_UNIT | {"ug": G_M_S2 * 1e-6, "mgal": 1e-5, "g/10": G_M_S2 / 10, "%g": G_M_S2 / 100}
_LENGTH = "|".join(_METRES)
_ACCELERATION = re.compile(rf"({_LENGTH})(?:/s2|/s/s|/ss|s-2|s2)")
_OTHER_QUANTITIES = {
    "velocity": re.compile(rf"({_LENGTH})/s|kine"),
    "displacement": re.compile(_LENGTH),
    "temperature": re.compile(r"(deg|°)[cf]|celsius"),
    "an angle": re.compile(r"m?rad|deg|°"),
    "pressure": re.compile(r"[hkm]?pa"),
}
_COUNTS = "counts:"


def m_s2_per(unit: str) -> float | None:
    """None if it is not a unit of acceleration."""
    unit = _plain(unit)
    match = _ACCELERATION.fullmatch(unit)
    return _METRES[match[1]] if match else _NAMED.get(unit)


def other_quantity(unit: str) -> str | None:
    """What a well-known unit measures, if not acceleration."""
    return next((name for name, pattern in _OTHER_QUANTITIES.items() if pattern.fullmatch(_plain(unit))), None)


def parse_units_option(units: str) -> float:
    """m/s2 for one unit of `--units`: a unit of acceleration, or `counts:N` for N counts per m/s2."""
    scale = m_s2_per(units)
    if scale is None and re.fullmatch(rf"{_COUNTS}\d*\.?\d+(e[-+]?\d+)?", units):
        counts = float(units.removeprefix(_COUNTS))
        scale = 1 / counts if 1e-6 <= counts < math.inf else None
    if scale is None:
        raise InputError(
            f"--units: {quoted(units)} is not a unit of acceleration. "
            f"Use {listed(M_S2_PER_UNIT, 'or')}, or {_COUNTS}N for N counts per m/s2."
        )
    return scale


def _plain(unit: str) -> str:
    unit = unicodedata.normalize("NFKC", unit).lower().replace("\N{GREEK SMALL LETTER MU}", "u")
    return re.sub(r"[\s^*.·]", "", unit).replace("sec", "s").replace("\N{MINUS SIGN}", "-")
