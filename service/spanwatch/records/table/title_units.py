"""The unit that the lines above a table state for its channels."""

import re
from collections.abc import Iterator, Sequence

from spanwatch.records.table.time_parser import SECONDS_PER
from spanwatch.records.unit_names import is_scaled, is_unit, m_s2_per, other_quantity

_UNIT_KEY = re.compile(
    r"(?<![a-z])(?:units?|unidad(?:es)?)(?![a-z])|einheit|単位"
    r"|(?:\bacc\w*|values|data|samples|^all)(?: are| is)?(?: in | *[\[(])|^accelerations? *[:,=]"
)
_ANOTHER_FIGURE = re.compile(r"range|sensitiv|peak|max|min\b|pga|scale|threshold|trigger|resolution|noise|rms")
_ANOTHER_QUANTITY = re.compile(
    r"(?:(?:data ?)?(?:type|quantity)\W+)?(?:(?:relative|absolute|total) )?(?P<quantity>displacement|velocit)\w*"
    r"(?: time (?:series|history))?(?:(?: in |\W+)(?P<unit>[\w/]+)\W*)?"
)
_MOST_WORDS = 4  # of one unit, as in `m/s2 x 100`


def stated_units(lines: Sequence[str]) -> tuple[str, ...]:
    """One for all channels, or one for each column. Two for all come back as one text, which is refused as no unit."""
    found: list[str] = []
    for line in lines:
        key = _UNIT_KEY.search(line.lower())
        if not key or _ANOTHER_FIGURE.search(line.lower()[: key.end()]):
            continue
        rest = _ANOTHER_FIGURE.split(line[key.end() :])[0]
        if unit := _leading_unit(rest, is_whole_line=key.start() == 0):
            found.append(unit)
            continue
        rest = re.sub(r"(?<![\w^*/-])[±+-]?\d[\d.]* ?m?[gG]\b", "", rest)  # "2 g" is a figure
        words = [word for word in _words(rest) if word.lower() not in ("in", "of", "are", "is")]
        if len(words) > 1 and all(is_unit(word) or word.lower() in SECONDS_PER for word in words):
            if any(map(m_s2_per, words)):
                return tuple(words)
        elif len(words) == 1 and is_unit(words[0]) and key.start() == 0:
            found += words
        else:
            found += filter(m_s2_per, words)
    found = [unit for unit in found if m_s2_per(unit) or is_scaled(unit)] or found or list(_of_other_quantity(lines))
    distinct = {m_s2_per(unit) or unit: unit for unit in found}
    return (" and ".join(distinct.values()),) if distinct else ()


def _words(text: str) -> list[str]:
    return [word.rstrip(".") for word in re.findall(r"[^\s:=,;|\"()\[\]]+", text)]


def _leading_unit(text: str, *, is_whole_line: bool) -> str | None:
    """One that word by word would be misread: with a factor or a prefix, or the inch."""
    words = _words(re.sub(r"^\W*(of|in|are|is) ", "", text))
    if is_whole_line and words == ["in"]:
        return "in"
    for count in range(min(len(words), _MOST_WORDS), 0, -1):
        unit = " ".join(words[:count])
        if is_scaled(unit) or (m_s2_per(unit) and re.match(r"(?i)[01]|milli |micro ", unit)):
            return unit
    return None


def _of_other_quantity(lines: Sequence[str]) -> Iterator[str]:
    """Under a title such as `Displacement (mm)`, unless accelerations are mentioned too."""
    if any("acc" in line.lower() for line in lines):
        return
    for match in filter(None, (_ANOTHER_QUANTITY.fullmatch(line.lower()) for line in lines)):
        if match["unit"] is None or other_quantity(match["unit"]):
            yield "m" if match["quantity"] == "displacement" else "m/s"
            return
