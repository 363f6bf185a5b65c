"""Finds burst frames in the byte stream. Nothing in a frame is escaped, so only length and checksum mark one."""

import struct
from typing import Final, NamedTuple

_FIELDS: Final = struct.Struct(">xHiiiiHHx")
_CHECKED_WORDS: Final = struct.Struct(">x10H")
_HEADER: Final = 0x80
DELIMITER: Final = 0x0D
FRAME_BYTES: Final = _FIELDS.size


class Frame(NamedTuple):
    """One burst frame of an Epson sensor: its flags, temperature and three axes in counts, counter and checksum."""

    flags: int
    temperature: int
    x: int
    y: int
    z: int
    counter: int
    checksum: int


class Framer:
    """A parser that finds an Epson sensor's frames in a stream of bytes."""

    def __init__(self, *, checksum: bool = True) -> None:
        self.skipped_bytes = 0
        self._checksum = checksum
        self._rest = b""

    def feed(self, data: bytes) -> list[Frame]:
        data = self._rest + data
        frames, at = [], 0
        while at + FRAME_BYTES <= len(data):
            if frame := self._frame_at(data, at):
                frames.append(frame)
                at += FRAME_BYTES
            else:
                self.skipped_bytes += 1
                at += 1
        self._rest = data[at:]
        return frames

    def _frame_at(self, data: bytes, at: int) -> Frame | None:
        if data[at] != _HEADER or data[at + FRAME_BYTES - 1] != DELIMITER:
            return None
        frame = Frame(*_FIELDS.unpack_from(data, at))
        if self._checksum and sum(_CHECKED_WORDS.unpack_from(data, at)) & 0xFFFF != frame.checksum:
            return None
        return frame
