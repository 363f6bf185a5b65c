"""An Epson accelerometer at the far end of a pseudo-terminal."""

import os
import select
import struct
import time
import tty
from contextlib import suppress
from threading import Event, Thread

RATES_HZ = {2: 1000, 3: 500, 4: 200, 5: 100, 6: 50}
FIELD_BITS = (0x8000, 0x4000, 0x0400, 0x0200, 0x0100, 0x0002)


def counts(index):
    """X tells which sample it is, and Y holds a delimiter followed by a header."""
    return index * 1000, 0x000D8000 + index % 7, 2**24 - index


def frame(index, step=20, fields=0xC703):
    values = zip("HiiiiH", (0x8E00, 2634, *counts(index), index * step % 65536), FIELD_BITS, strict=True)
    body = b"".join(struct.pack(f">{kind}", value) for kind, value, bit in values if fields & bit)
    checksum = sum(struct.unpack(f">{len(body) // 2}H", body)) % 65536
    return b"\x80" + body + (struct.pack(">H", checksum) if fields & 1 else b"") + b"\x0d"


class EpsonDevice:
    """Plugged in at `path` inside `with`. `mangle(index, frame)` gives what goes on the wire."""

    def __init__(self, path, product="A352AD10", *, streaming=False, fault=0, mangle=lambda _, data: data):
        self.path = path
        self._mangle = mangle
        self._window = self._index = 0
        self._began_s = time.monotonic() if streaming else None
        self._unplugged = Event()
        self.registers = low, high = [bytearray(128), bytearray(128)]
        low[0x04], low[0x4C:0x4E] = fault, b"\x45\x53"
        high[0x00], high[0x05], high[0x08], high[0x0D] = 0xE4, 4, streaming, 0x07
        high[0x02] = 0x06 if streaming else 0x66  # an external trigger, as an earlier user may have saved it
        high[0x6A:0x72], high[0x74:0x7C] = product.encode(), b"X0000001"

    def __enter__(self):
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.path.symlink_to(os.ttyname(self._far))
        self._thread = Thread(target=self._serve)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._unplugged.set()
        self._thread.join()
        self.path.unlink()
        os.close(self._near)
        os.close(self._far)

    def _serve(self):
        heard = b""
        while not self._unplugged.is_set():
            if select.select([self._near], [], [], 0.004)[0]:
                heard += os.read(self._near, 1024)
            while len(heard) >= 3:
                if heard[2] == 0x0D:
                    self._obey(heard[0], heard[1])
                heard = heard[3 if heard[2] == 0x0D else 1 :]
            self._stream()

    def _obey(self, address, value):
        registers = self.registers[self._window]
        if address == 0xFE:
            self._window = value
        elif (self._window, address) == (0, 0x83):
            self._began_s, self._index = time.monotonic() if value == 1 else None, 0
            registers[0x03] = 0 if value == 1 else 4
        elif address & 0x80:
            registers[address & 0x7F] = value
        else:
            self._write(bytes([address, registers[address + 1], registers[address], 0x0D]))

    def _stream(self):
        settings = self.registers[1]
        rate_hz, fields = RATES_HZ[settings[0x05]], int.from_bytes(settings[0x0C:0x0E], "little")
        sends = settings[0x08] & 1 and not settings[0x02] & 0xC0  # no pulse ever comes
        while self._began_s and sends and self._index / rate_hz < time.monotonic() - self._began_s:
            self._write(self._mangle(self._index, frame(self._index, 4000 // rate_hz, fields)))
            self._index += 1

    def _write(self, data):
        with suppress(BlockingIOError):
            os.write(self._near, data)
