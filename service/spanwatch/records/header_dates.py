"""A date anywhere in a strong-motion header's lines of text, for a file whose usual field for it is empty."""

import re
from collections.abc import Iterator

from spanwatch.records.fields import Text
from spanwatch.records.findings import DAY_ONLY, Note
from spanwatch.records.table.time_parser import DAY_S, ZONES_H, parse_stamp

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = r"(?<![\d/])\d\d?/ ?\d\d?/ ?(?:\d{4}|\d\d)|\d{4}[/-]\d\d?[/-]\d\d?"
_DATE += rf"|{_MONTH} +\d\d?, *\d{{4}}|\d\d? {_MONTH},? \d{{4}}"
_MOMENT = re.compile(
    rf"(?P<date>{_DATE})(?:[ ,-]+(?P<hour>\d\d?): ?(?P<minute>\d\d?)(?:: *(?P<second>\d\d?(?:\.\d*)?|\.\d+))?)?"
    r"[ (]*(?P<zone>[a-z]*)",
    re.IGNORECASE,
)


def moment_after(text: Text, label: str, start: int, stop: int, *, needs_time: bool = True) -> float | None:
    """Unix seconds of the first date that follows the label. The month comes first, unless it cannot."""
    for line in text.lines[start:stop]:
        found = re.search(label, line[:300], re.IGNORECASE)
        match = found and _MOMENT.search(re.split("(?i)processed|effective", line[found.end() : 300])[0])
        if not match or (needs_time and not match["hour"]):
            continue
        try:
            midnight_s = parse_stamp(re.sub("/ ", "/", match["date"]) + " 00:00", day_first=False)
        except ValueError:
            continue
        hour = int(match["hour"] or 0) - ZONES_H.get(match["zone"].lower(), 0)
        return midnight_s + hour * 3600 + int(match["minute"] or 0) * 60 + float(match["second"] or 0)
    return None


def any_moment(text: Text, start: int, stop: int) -> float | None:
    """The earthquake's time, or at least its day. Never the day on which the record was processed."""
    labels = (("origin", True), ("^", True), ("^", False))
    moments = (moment_after(text, label, start, stop, needs_time=needs_time) for label, needs_time in labels)
    return next((moment for moment in moments if moment is not None), None)


def day_only_notes(start_s: float) -> Iterator[Note]:
    """An earthquake does not trigger a recorder at the stroke of midnight."""
    if start_s and start_s % DAY_S == 0:
        yield DAY_ONLY
