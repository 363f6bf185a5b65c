"""Which column of an inventory holds what, by its heading."""

import re
from collections.abc import Iterable
from functools import lru_cache

_PLAIN = {
    "id": ("id", "bridgeid", "structureid", "structurenumber", "bridgenumber", "bridgeno", "facilityid"),
    "name": ("name", "bridgename", "structurename", "facilityname"),
    "latitude": ("latitude", "lat", "latitudedeg", "latitudedecimal"),
    "longitude": ("longitude", "lon", "long", "lng", "longitudedeg", "longitudedecimal"),
    "route": ("route", "road", "highway", "facilitycarriedbystructure"),
    "importance": ("importance",),
    "hazus_class": ("hazusclass", "hazus", "hwbclass", "hwb", "class"),
    "spans": ("spans", "numberofspans", "numberofspansinmainunit"),
    "skew": ("skew", "skewdeg", "skewangle", "skewdegrees", "skewangledegrees"),
    "slight": ("slight", "slightg"),
    "moderate": ("moderate", "moderateg"),
    "extensive": ("extensive", "extensiveg"),
    "complete": ("complete", "completeg"),
    "measure": ("measure", "intensitymeasure"),
    "dispersion": ("dispersion", "beta"),
    # InfoBridge's headings without their numbers.
    "state": ("state", "statecode", "statename"),
    "crosses": ("featuresintersected",),
    "year_built": ("yearbuilt",),
    "material": ("mainspanmaterial",),
    "design": ("mainspandesign",),
    "longest_span_ft": ("lengthofmaximumspanft",),
    "longest_span_m": ("lengthofmaximumspanm",),
}
_BY_WORDS = {words: key for key, spellings in _PLAIN.items() for words in spellings}
_BY_NBI_ITEM = {
    "1": "state",
    "6a": "crosses",
    "7": "route",
    "8": "id",
    "16": "latitude",
    "17": "longitude",
    "27": "year_built",
    "34": "skew",
    "43a": "material",
    "43b": "design",
    "45": "spans",
    "48": "longest_span",
}
_INFOBRIDGE = re.compile(r"(\d{1,3}[a-z]?)[-_\u2013 ]+[a-z]")  # as in "43A - Main Span Material"
_FHWA = re.compile(r"[a-z_]+_0*(\d{1,3}[a-z]?)")  # as in "STRUCTURE_KIND_043A"


@lru_cache(maxsize=1024)
def key_of(heading: str) -> str | None:
    heading = " ".join(heading.lower().split())[:200]
    if infobridge := _INFOBRIDGE.match(heading):
        key = _BY_NBI_ITEM.get(infobridge[1])
        is_metric = re.search(r"[(_ ](m|meters|metres)\.?\)?$", heading)
        return key and {"longest_span": "longest_span_m" if is_metric else "longest_span_ft"}.get(key, key)
    if fhwa := _FHWA.fullmatch(heading):
        key = _BY_NBI_ITEM.get(fhwa[1])
        units = {"longest_span": "longest_span_m", "latitude": "latitude_dms", "longitude": "west_dms"}
        return key and units.get(key, key)
    return _BY_WORDS.get(re.sub(r"[\W_]", "", heading))


def missing_columns(keys: Iterable[str | None], *, has_geometry: bool = False) -> list[str]:
    """Each as its user would look for it."""
    found = set(keys)
    is_nbi = bool(found & {"material", "design"}) and not found & {"hazus_class", "moderate"}
    needs = {"8 - Structure Number" if is_nbi else "id": {"id"}}
    if not has_geometry:
        needs["16 - Latitude (decimal)" if is_nbi else "latitude"] = {"latitude", "latitude_dms"}
        needs["17 - Longitude (decimal)" if is_nbi else "longitude"] = {"longitude", "west_dms"}
    if is_nbi:
        needs |= {
            "27 - Year Built": {"year_built"},
            "43A - Main Span Material": {"material"},
            "43B - Main Span Design": {"design"},
            "45 - Number of Spans in Main Unit": {"spans"},
            "48 - Length of Maximum Span": {"longest_span_m", "longest_span_ft"},
        }
    else:
        needs["hazus_class (or slight_g, moderate_g, extensive_g and complete_g)"] = {"hazus_class", "moderate"}
    return [name for name, any_of in needs.items() if not found & any_of]
