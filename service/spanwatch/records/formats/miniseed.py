"""miniSEED 2 and 3. What its counts are worth is in a StationXML."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from spanwatch.records.findings import Finding, Format, LeftOut, Piece
from spanwatch.records.placement import seed_direction, stated
from spanwatch.records.seed import presumed_quantity
from spanwatch.records.source import SourceFile

_FIRST_BYTES = re.compile(rb"[\d \0]{6}[DRQM][ \0].{12}(\x07|\x08|.\x07|.\x08)|MS\x03", re.DOTALL)
_UNITS_ADVICE = (
    "Name the station's StationXML for this date beside it, or give --units (counts:N for N counts per m/s2)"
)


def _read(source: SourceFile) -> Iterator[Finding]:
    import pymseed

    position = 0
    with source.open() as stream:
        try:
            for record in pymseed.MS3Record.from_filelike(stream, unpack_data=True):
                yield _finding(record)
                position += record.reclen
        except (pymseed.MiniSEEDError, ValueError):
            raise source.error(
                f"the miniSEED record at byte {position:,} is damaged or cut off. Copy or download the file again"
            ) from None


def _finding(record: Any) -> Finding:
    parts = record.sourceid.removeprefix("FDSN:").split("_")
    code = "".join(parts[3:])
    name = ".".join([*parts[:3], code]).rstrip(".")
    if record.sampletype == "t" or not record.samprate:
        return LeftOut(name, "is a log")
    with np.errstate(invalid="ignore"):
        values = record.np_datasamples.astype(np.float64)
    return Piece(
        channel=name,
        start_s=record.starttime / 1e9,
        rate_hz=record.samprate,
        values=values,
        m_s2_per_unit=None,
        units_advice=_UNITS_ADVICE,
        presumed_quantity=presumed_quantity(code),
        placement=stated(direction=seed_direction(code)),
    )


FORMAT = Format(name="miniSEED", recognises=lambda source: bool(_FIRST_BYTES.match(source.head)), read=_read)
