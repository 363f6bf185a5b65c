"""Units as files and users spell them."""

import math
import re
import unicodedata

from spanwatch.errors import InputError
from spanwatch.text import listed, quoted
from spanwatch.units import G_M_S2, M_S2_PER_UNIT

LENGTHS_M = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "in": 0.0254, "ft": 0.3048}
_NAMED = M_S2_PER_UNIT | {"ug": G_M_S2 * 1e-6, "mgal": 1e-5, "g/10": G_M_S2 / 10, "%g": G_M_S2 / 100}
_NAMED |= dict.fromkeys(("g's", "gs", "gn", "g-force", "gforce"), G_M_S2) | {"gals": 0.01, "milli-g": G_M_S2 / 1000}
_NAMED |= {"millig": G_M_S2 / 1000, "micro-g": G_M_S2 * 1e-6}
_LENGTH = "|".join(LENGTHS_M)
_ACCELERATION = re.compile(rf"({_LENGTH})(?:/s2|/s/s|/ss|s-2|s2|ps2|pss|/s/2)")
_FRACTION = re.compile(r"(0\.\d{1,9}|1e-\d) ?[*x]? ?(\D.*)", re.IGNORECASE)
_TIMES = "[*x\N{MULTIPLICATION SIGN}]"
_FACTOR = r"(?:1e[-+]?\d|10\^?[-+]?\d|10+|0\.0*1)"
_SCALED = re.compile(rf"(?:{_TIMES} ?{_FACTOR} ?)?(?P<unit>\D.*?)(?: ?(?:{_TIMES}|/) ?{_FACTOR})?", re.IGNORECASE)
_OTHER_QUANTITIES = {
    "velocity": re.compile(rf"({_LENGTH})/s|kine|km/h|mph"),
    "displacement": re.compile(_LENGTH),
    "temperature": re.compile(r"(deg|°)[cf]|celsius"),
    "an angle": re.compile(r"[mu]?rad|radians?|deg|degrees?|°"),
    "pressure": re.compile(r"[hkm]?pa|m?bar|[pk]si"),
    "force": re.compile(r"[km]?n|newtons?|lbf|lbs|kips?|kgf?|tonf"),
    "a moment": re.compile(r"[km]n-?m|n-m|kip-?(ft|in)"),
    "strain": re.compile(r"[um]?m/m|mm/mm|(u|micro|m)?-?(strain|\N{GREEK SMALL LETTER EPSILON})s?|ue|ustr|mv/v"),
    "rotation": re.compile(r"(m?rad|deg|°)/s(2|/s)?|m?dps|rpm"),
    "a frequency": re.compile(r"k?hz"),
    "a percentage": re.compile(r"%(rh)?"),
    "a magnetic field": re.compile(r"ut|m?gauss"),
    "a signal's strength": re.compile(r"dbm?"),
}
_RAW = ("counts", "count", "v", "mv", "volts", "volt", "lsb", "bits")
_COUNTS = "counts:"


def m_s2_per(unit: str) -> float | None:
    """None if it is not a unit of acceleration."""
    if fraction := _FRACTION.fullmatch(_with_decimal_factor(unit.strip())):
        return float(fraction[1]) * (m_s2_per(fraction[2]) or 0) or None
    unit = _plain(unit)
    match = _ACCELERATION.fullmatch(unit)
    return LENGTHS_M[match[1]] if match else _NAMED.get(unit)


def is_scaled(text: str) -> bool:
    """`g x 1000` heads numbers in thousandths of g in some tables, and in thousands in others."""
    match = _SCALED.fullmatch(text.strip())
    return bool(match and m_s2_per(match["unit"]) and not m_s2_per(text))


def other_quantity(unit: str) -> str | None:
    """What a well-known unit measures, if not acceleration."""
    return next((name for name, pattern in _OTHER_QUANTITIES.items() if pattern.fullmatch(_plain(unit))), None)


def is_unit(text: str) -> bool:
    """Of any quantity, or a sensor's raw output. N alone is more often north."""
    is_other = other_quantity(text) and _plain(text) != "n"
    return bool(m_s2_per(text) or is_scaled(text) or _plain(text) in _RAW or is_other)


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


def _with_decimal_factor(unit: str) -> str:
    """`10^-3 g` and `1/1000 g` are `1e-3 g`."""
    unit = re.sub(r"^10\^?-(?=\d)", "1e-", unit)
    return re.sub(r"^1/1(0+)", lambda zeros: f"1e-{len(zeros[1])}", unit)


def _plain(unit: str) -> str:
    unit = unicodedata.normalize("NFKC", unit).lower().replace("\N{GREEK SMALL LETTER MU}", "u")
    unit = re.sub(r"\bmet(er|re)s?\b", "m", re.sub(r"\binch(es)?\b", "in", unit)).replace(" per ", "/")
    unit = re.sub(r"[\s^*.·()]", "", unit).replace("\N{RIGHT SINGLE QUOTATION MARK}", "'").replace("squared", "2")
    return re.sub("sec(onds?)?", "s", unit).replace("\N{MINUS SIGN}", "-")
