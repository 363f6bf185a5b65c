"""Setting the sensor up through its registers."""

import time
from typing import Final, NamedTuple

from serial import Serial

from spanwatch.errors import InputError
from spanwatch_drivers.sensors.epson.frames import DELIMITER


class _Register(NamedTuple):
    window: int
    address: int  # of the low byte


_MODE_CTRL: Final = _Register(0, 0x02)
_DIAG_STAT: Final = _Register(0, 0x04)
_ID: Final = _Register(0, 0x4C)
_SIG_CTRL: Final = _Register(1, 0x00)
_MSC_CTRL: Final = _Register(1, 0x02)
_SMPL_CTRL: Final = _Register(1, 0x04)
_FILTER_CTRL: Final = _Register(1, 0x06)
_UART_CTRL: Final = _Register(1, 0x08)
_GLOB_CMD: Final = _Register(1, 0x0A)
_BURST_CTRL: Final = _Register(1, 0x0C)
_PRODUCT_ID: Final = _Register(1, 0x6A)
_SERIAL_NUMBER: Final = _Register(1, 0x74)

_SELECT_WINDOW: Final = 0xFE
_WRITE: Final = 0x80
_SAMPLING, _CONFIGURATION = 0x01, 0x02
_ID_WORD: Final = 0x5345
_NOT_READY: Final = 0x0400
_HARDWARE_FAULT: Final = 0x0060
_FILTER_BUSY: Final = 0x20
_TILT_OUTPUTS: Final = 0xE0
_EXTERNAL_TRIGGER: Final = 0xE0  # if one was saved to flash, the sensor samples only on its pulses
_AUTO_OUTPUT: Final = 0x01
_ALL_FIELDS: Final = 0xC703

# The code of each rate, and that of a 512-tap filter which cuts off below half of it and which all models have.
RATE_CODES: Final = {50: (6, 0x06), 100: (5, 0x07), 200: (4, 0x08), 500: (3, 0x09), 1000: (2, 0x09)}
_MODELS: Final = ("A352", "A370", "A552AR")  # the last is an M-A352 in a sealed case, with RS-422
_COMMAND_GAP_S: Final = 0.00035
_PATIENCE_S: Final = 3.0


class EpsonSensor:
    """The register interface of an Epson sensor, on an open port whose reads time out quickly. It raises OSError."""

    def __init__(self, port: Serial) -> None:
        self._port = port

    def start(self, rate_hz: int) -> str:
        """From any state to streaming frames with every field. Returns the product id and serial number."""
        self._make_contact()
        self._wait_until_clear(_GLOB_CMD, _NOT_READY)
        product = self._read_text(_PRODUCT_ID)
        if not product.startswith(_MODELS):
            raise InputError(
                f"{self._port.port}: the sensor is an Epson {product!r}. This driver knows the M-A352, M-A370 and "
                "M-A552AR only; the M-A351's protocol is unconfirmed. Check the port."
            )
        if fault := self._read(_DIAG_STAT) & _HARDWARE_FAULT:
            raise OSError(f"the sensor reports a hardware fault (DIAG_STAT {fault:#06x}); replace it")
        name = f"{product} {self._read_text(_SERIAL_NUMBER)}"
        self._configure(*RATE_CODES[rate_hz])
        self._write(_MODE_CTRL, high=_SAMPLING)
        return name

    def stop(self) -> None:
        self._write(_MODE_CTRL, high=_CONFIGURATION)

    def _make_contact(self) -> None:
        """The sensor may be streaming, or in the middle of a command."""
        for _ in range(5):
            self.stop()
            time.sleep(0.2)
            self._port.reset_input_buffer()
            try:
                if self._read(_ID, patience_s=0.3) == _ID_WORD:
                    return
            except TimeoutError:
                pass
            self._port.write(bytes([DELIMITER]))
        raise TimeoutError("no M-A352, M-A370 or M-A552AR answers; check the port, the power and --baud")

    def _configure(self, rate_code: int, filter_code: int) -> None:
        self._write(_SIG_CTRL, low=self._read(_SIG_CTRL) & 0xFF & ~_TILT_OUTPUTS)
        self._write(_MSC_CTRL, low=self._read(_MSC_CTRL) & 0xFF & ~_EXTERNAL_TRIGGER)
        self._write(_SMPL_CTRL, high=rate_code)
        self._write(_FILTER_CTRL, low=filter_code)
        time.sleep(0.1)
        self._wait_until_clear(_FILTER_CTRL, _FILTER_BUSY)
        self._write(_UART_CTRL, low=_AUTO_OUTPUT)
        self._write(_BURST_CTRL, high=_ALL_FIELDS >> 8, low=_ALL_FIELDS & 0xFF)
        if self._read(_SMPL_CTRL) >> 8 != rate_code:  # a wrong rate would pass for a change in stiffness
            raise OSError("the sensor did not take the sample rate; check the cable")

    def _wait_until_clear(self, register: _Register, mask: int) -> None:
        deadline_s = time.monotonic() + _PATIENCE_S
        while self._read(register) & mask:
            if time.monotonic() > deadline_s:
                raise TimeoutError("the sensor stays busy; switch it off and on")
            time.sleep(0.05)

    def _read_text(self, first: _Register) -> str:
        words = [self._read(_Register(first.window, first.address + 2 * at)) for at in range(4)]
        return b"".join(word.to_bytes(2, "little") for word in words).decode("ascii", "replace")

    def _read(self, register: _Register, patience_s: float = _PATIENCE_S) -> int:
        self._command(_SELECT_WINDOW, register.window)
        self._command(register.address, 0)
        reply, deadline_s = b"", time.monotonic() + patience_s
        while len(reply) < 4 and time.monotonic() < deadline_s:
            reply += self._port.read(4 - len(reply))
        if len(reply) < 4 or reply[0] != register.address or reply[3] != DELIMITER:
            raise TimeoutError("the sensor's answer is missing or garbled; check the cable")
        return int.from_bytes(reply[1:3], "big")

    def _write(self, register: _Register, *, high: int | None = None, low: int | None = None) -> None:
        self._command(_SELECT_WINDOW, register.window)
        for offset, value in ((1, high), (0, low)):
            if value is not None:
                self._command(_WRITE | register.address + offset, value)

    def _command(self, address: int, value: int) -> None:
        self._port.write(bytes([address, value, DELIMITER]))
        time.sleep(_COMMAND_GAP_S)
