"""OpenEEW's JSON lines. The rate that a device claims can be wrong by several percent, so its times decide."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from spanwatch.records.findings import Finding, Format, Piece
from spanwatch.records.source import SourceFile
from spanwatch.records.spacing import EvenRun, UnevenError, even_runs
from spanwatch.units import AXES
from spanwatch.wire.limits import PacketError
from spanwatch.wire.openeew import DEFAULT_RATE_HZ, OpenEewMessage, decode_openeew

_MIN_LINES_FOR_A_RATE = 8


def _recognises(source: SourceFile) -> bool:
    return bool(re.match(r'\s*\{(?=.*"x": ?\[)(?=.*"(device_t|cloud_t)")', source.head_text))


def _read(source: SourceFile) -> Iterator[Finding]:
    first_device: list[str | None] = []
    for first_line, chunk in source.chunks():
        by_device: defaultdict[str | None, dict[float, OpenEewMessage]] = defaultdict(dict)
        for line, text in enumerate(chunk.split("\n"), first_line):
            if text.strip():
                time_s, message = _decode(source, line, text)
                earlier = by_device[message.device_id].setdefault(time_s, message)
                if not np.array_equal(earlier.axes_m_s2["x"], message.axes_m_s2["x"]):
                    raise source.error("it has the time of an earlier line but other samples. Remove one of them", line)
        first_device = first_device or list(by_device)[:1]
        for device, messages in by_device.items():
            prefix = "" if device in first_device else f"{device}."
            for _, alike in groupby(sorted(messages.items()), key=lambda item: (len(item[1]), item[1].rate_hz)):
                yield from _pieces(prefix, dict(alike))


def _decode(source: SourceFile, line: int, text: str) -> tuple[float, OpenEewMessage]:
    try:
        message = decode_openeew(text.encode())
    except PacketError as error:
        raise source.error(f"this is not an OpenEEW message ({error}). Correct or remove the line", line) from None
    time_s = message.last_sample_s or message.received_s
    if time_s is None:
        raise source.error("the message has neither device_t nor cloud_t. Log it with the time of its arrival", line)
    return time_s, message


def _pieces(prefix: str, messages: dict[float, OpenEewMessage]) -> Iterator[Piece]:
    """Of messages that are alike in length and rate, by the times of their last samples."""
    first = next(iter(messages.values()))
    claimed_hz = first.rate_hz or DEFAULT_RATE_HZ
    lines = {axis: np.array([message.axes_m_s2[axis] for message in messages.values()]) for axis in AXES}
    for run in _runs(list(messages), claimed_hz / len(first)):
        rate_hz = run.rate_hz * len(first)
        for axis in AXES:
            yield Piece(
                channel=prefix + axis,
                start_s=run.start_s - (len(first) - 1) / rate_hz,
                rate_hz=rate_hz,
                values=run.spread(lines[axis]).ravel(),
                m_s2_per_unit=1.0,
                claimed_rate_hz=claimed_hz,
            )


def _runs(times_s: list[float], claimed_lines_hz: float) -> list[EvenRun]:
    """Where the times give no believable rate, each line stands alone at its own time."""
    runs = []
    if len(times_s) >= _MIN_LINES_FOR_A_RATE:
        try:
            whole_seconds = all(time_s.is_integer() for time_s in times_s)
            runs = list(even_runs(np.array(times_s), may_skip=not whole_seconds))
        except UnevenError:
            runs = []
    runs = [run for run in runs if 0.5 < run.rate_hz / claimed_lines_hz < 5]
    placed = {index for run in runs for index in range(run.first, run.first + len(run.slots))}
    return runs + [
        EvenRun(first=index, slots=np.zeros(1, np.int64), start_s=time_s, rate_hz=claimed_lines_hz)
        for index, time_s in enumerate(times_s)
        if index not in placed
    ]


FORMAT = Format(name="OpenEEW lines", recognises=_recognises, read=_read)
