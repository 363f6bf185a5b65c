"""The recent frames of a watched site cross to the gateway in pieces: whole, they would cost more than estimating."""

from typing import Final

from spanwatch.pipeline.frames import GRID_RATE_HZ, Frames

_RECENT_S: Final = 30
_UNSETTLED_S = 5  # frames as young as this may yet be filled in


def seconds_to_send(newest_s: float, sent_until_s: float) -> float:
    advance_s = newest_s - sent_until_s
    return _RECENT_S if advance_s < 0 else min(_RECENT_S, advance_s + _UNSETTLED_S)


def spliced(old: Frames | None, new: Frames | None) -> Frames | None:
    if old is None or new is None or not 0 < (kept := new.first_index - old.first_index) <= len(old):
        return new
    surplus = kept + len(new) - _RECENT_S * GRID_RATE_HZ
    return Frames.join([old.cut(max(0, surplus), kept), new]) if surplus < kept else new
