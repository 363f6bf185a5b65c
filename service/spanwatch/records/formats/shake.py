"""A Raspberry Shake's datacast, saved one datagram to a line."""

import re
from collections.abc import Iterator
from itertools import pairwise

from spanwatch.records.findings import Finding, Format, LeftOut, Piece
from spanwatch.records.seed import presumed_quantity
from spanwatch.records.source import SourceFile
from spanwatch.wire.limits import PacketError
from spanwatch.wire.shake import NOMINAL_COUNTS_PER_M_S2, Datagram, decode_datagram

_RATES_HZ = (100.0, 50.0)
_UNITS_ADVICE = f"Give the counts per m/s2, which for an RS4D are about --units counts:{NOMINAL_COUNTS_PER_M_S2:.0f}"


def _read(source: SourceFile) -> Iterator[Finding]:
    rate_hz = _rate_hz(source)
    for first_line, chunk in source.chunks():
        for datagram in _datagrams(source, first_line, chunk):
            if datagram.is_acceleration:
                yield Piece(
                    channel=datagram.channel,
                    start_s=datagram.start_s,
                    rate_hz=rate_hz,
                    values=datagram.counts,
                    m_s2_per_unit=None,
                    units_advice=_UNITS_ADVICE,
                )
            else:
                yield LeftOut(datagram.channel, f"measures {presumed_quantity(datagram.channel) or 'something else'}")


def _datagrams(source: SourceFile, first_line: int, chunk: str) -> Iterator[Datagram]:
    """Lines of other text are the words that relays pass along, such as TERM."""
    for line, text in enumerate(chunk.split("\n"), first_line):
        if text.startswith("{"):
            try:
                yield decode_datagram(text.encode())
            except PacketError:
                raise source.error("the datagram is damaged or cut off. Correct or remove the line", line) from None


def _rate_hz(source: SourceFile) -> float:
    """Of a Shake's rates, the one nearest to what the first datagrams show."""
    datagrams = list(_datagrams(source, 1, source.head_text.rpartition("\n")[0]))
    own = [datagram for datagram in datagrams if datagram.channel == datagrams[0].channel]
    starts_s = sorted({datagram.start_s for datagram in own})
    if len(starts_s) < 2:
        raise source.error("one datagram gives no sampling rate. Save a longer record")
    shown_hz = len(own[0].counts) / min(later - earlier for earlier, later in pairwise(starts_s))
    return min(_RATES_HZ, key=lambda rate_hz: abs(rate_hz - shown_hz))


FORMAT = Format(
    name="Raspberry Shake datacast",
    recognises=lambda source: bool(re.match(r"\{ ?'\w{3}', ?\d", source.head_text)),
    read=_read,
)
