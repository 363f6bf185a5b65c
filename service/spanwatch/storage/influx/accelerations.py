"""Samples, packed small for the spool and spelled out as line protocol only when they are sent."""

from collections.abc import Sequence

import msgspec
import numpy as np
from numpy.typing import NDArray

from spanwatch.arrays import Indices
from spanwatch.compiled import kernel
from spanwatch.samples import SampleBlock
from spanwatch.units import AXES

_EARLIEST_S = 946_684_800  # the year 2000
_MAX_LEAD_S = 86_400
_DECIMALS = 6  # a millionth of a m/s2 is about one count of the finest sensors
_SCALE = 10**_DECIMALS
_LARGEST_M_S2 = 1e9
_MAX_TAIL_BYTES = 3 * len(",x=-1000000000.000000") + len(" 9223372036854775807\n")
_SPACE, _COMMA, _EQUALS, _MINUS, _POINT, _NEWLINE, _ZERO, _X = b" ,=-.\n0x"


class _Packed(msgspec.Struct, array_like=True):
    """Four lists with an entry for each block, and all the blocks' samples in a row."""

    series: list[str]
    starts_s: list[float]
    rates_hz: list[float]
    lengths: list[int]
    values_m_s2: bytes  # float32 of shape (axis, sample)


_decoder = msgspec.msgpack.Decoder(_Packed)


def is_plausibly_dated(block: SampleBlock, site_time_s: float | None) -> bool:
    """InfluxDB opens files for each week that it has a point in, so a wild clock is costly there."""
    now_s = max(block.arrival_s or block.start_s, site_time_s or 0)  # the gateway's own clock may be behind
    return _EARLIEST_S <= block.start_s <= now_s + _MAX_LEAD_S


def pack(blocks: Sequence[tuple[str, SampleBlock]]) -> tuple[int, bytes]:
    """The number of points, and their bytes. Each block comes with its site's id; ids need no escaping."""
    lengths = [len(block) for _, block in blocks]
    absent = np.full(max(lengths), np.nan)
    values_m_s2 = np.empty((len(AXES), sum(lengths)), "<f4")
    for row, axis in zip(values_m_s2, AXES, strict=True):
        pieces = [block.axes_m_s2.get(axis) for _, block in blocks]
        np.concatenate([absent[:n] if p is None else p for p, n in zip(pieces, lengths, strict=True)], out=row)
    packed = _Packed(
        series=[f"acceleration,node={block.node_id},site={site_id}" for site_id, block in blocks],
        starts_s=[float(block.start_s) for _, block in blocks],
        rates_hz=[float(block.rate_hz) for _, block in blocks],
        lengths=lengths,
        values_m_s2=values_m_s2.tobytes(),
    )
    points = np.count_nonzero((np.abs(values_m_s2) < _LARGEST_M_S2).any(axis=0))
    return int(points), msgspec.msgpack.encode(packed)


def to_lines(payload: bytes) -> bytes:
    packed = _decoder.decode(payload)
    series_ends = np.cumsum([0, *map(len, packed.series)])
    lengths = np.array(packed.lengths)
    text = np.empty(lengths @ (np.diff(series_ends) + _MAX_TAIL_BYTES), np.uint8)
    size = _write_lines(
        text,
        np.frombuffer("".join(packed.series).encode(), np.uint8),
        series_ends,
        np.rint(np.array(packed.starts_s) * 1e6).astype(np.int64),
        1e6 / np.array(packed.rates_hz),
        lengths,
        np.frombuffer(packed.values_m_s2, "<f4").reshape(len(AXES), -1),
    )
    return text[:size].tobytes()


def warm_up() -> None:
    block = SampleBlock(node_id="", start_s=0, rate_hz=1, axes_m_s2={"x": np.zeros(1)})
    to_lines(pack([("", block)])[1])


@kernel
def _write_digits(text: NDArray[np.uint8], at: int, number: int, width: int) -> int:
    """With leading zeros up to `width`. Returns where the next byte goes."""
    count, rest = 1, number // 10
    while rest:
        count, rest = count + 1, rest // 10
    end = at + max(count, width)
    for place in range(end - 1, at - 1, -1):
        text[place] = _ZERO + number % 10
        number //= 10
    return end


@kernel
def _write_decimal(text: NDArray[np.uint8], at: int, value: float) -> int:
    if value < 0:
        text[at] = _MINUS
        at += 1
    scaled = int(abs(value) * _SCALE + 0.5)
    at = _write_digits(text, at, scaled // _SCALE, 1)
    text[at] = _POINT
    return _write_digits(text, at + 1, scaled % _SCALE, _DECIMALS)


@kernel
def _write_lines(
    text: NDArray[np.uint8],
    series: NDArray[np.uint8],
    series_ends: Indices,
    starts_us: Indices,
    steps_us: NDArray[np.float64],
    lengths: Indices,
    values_m_s2: NDArray[np.float32],
) -> int:
    """`series x=1.000000,y=... time` for each sample that has a value. Returns the size of the text."""
    size, column = 0, 0
    for block in range(len(lengths)):
        for sample in range(lengths[block]):
            at = size
            for place in range(series_ends[block], series_ends[block + 1]):
                text[at] = series[place]
                at += 1
            separator = _SPACE
            for axis in range(len(values_m_s2)):
                value = np.float64(values_m_s2[axis, column])
                if abs(value) < _LARGEST_M_S2:
                    text[at], text[at + 1], text[at + 2] = separator, _X + axis, _EQUALS
                    at, separator = _write_decimal(text, at + 3, value), _COMMA
            column += 1
            if separator == _COMMA:
                text[at] = _SPACE
                at = _write_digits(text, at + 1, (starts_us[block] + round(sample * steps_us[block])) * 1000, 1)
                text[at] = _NEWLINE
                size = at + 1
    return size
