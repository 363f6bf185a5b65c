"""Logs in to the broker again and again, as a node would. A connection that is up says nothing about new ones."""

import asyncio
from typing import Final

from spanwatch.gateway.broker.codec import CONNACK, CONNECT, DISCONNECT, encode_packet, encode_text
from spanwatch.wire.broker import Broker

WRONG_LOGIN: Final = "it refuses the user name or password; check SPANWATCH_MQTT_USERNAME and SPANWATCH_MQTT_PASSWORD"
_RETURN_CODES: Final = {
    0: None,
    2: None,  # it objects to the probe's own client id, which says nothing about a node's
    3: "it says that it is unavailable",
    4: WRONG_LOGIN,
    5: WRONG_LOGIN,
}
_FAILURES_TO_BELIEVE: Final = 2  # one may be a lost packet, or a pause of the gateway itself


class LoginProbe:
    """A trial login under a client id of its own, and the outcome of the latest ones."""

    def __init__(self, broker: Broker, client_id: str, timeout_s: float) -> None:
        self._broker, self._client_id, self._timeout_s = broker, client_id, timeout_s
        self._cause: str | None = None
        self.failures = 0  # in a row

    @property
    def problem(self) -> str | None:
        return self._cause if self.failures >= _FAILURES_TO_BELIEVE else None

    async def run_once(self) -> None:
        try:
            async with asyncio.timeout(self._timeout_s):
                self._cause = await self._log_in()
        except TimeoutError:
            self._cause = f"it does not answer within {self._timeout_s:g} s"
        except (EOFError, ConnectionResetError):
            self._cause = "it hangs up"
        except OSError as error:
            self._cause = str(error)
        self.failures = self.failures + 1 if self._cause else 0

    async def _log_in(self) -> str | None:
        broker = self._broker
        reader, writer = await asyncio.open_connection(broker.host, broker.port, ssl=broker.tls_context)
        try:
            writer.write(self._request())
            answer = await reader.readexactly(4)
            writer.write(encode_packet(DISCONNECT))
        finally:
            writer.close()
        if answer[0] != CONNACK << 4:
            return "its answer is not MQTT"
        return _RETURN_CODES.get(answer[3], f"it refuses with return code {answer[3]}")

    def _request(self) -> bytes:
        """Not a clean session: a broker that names sessions by their user would discard the gateway's backlog."""
        login = [word for word in (self._broker.username, self._broker.password) if word]
        flags, keep_alive_s = (0x00, 0x80, 0xC0)[len(login)], 60
        head = encode_text("MQTT") + bytes([4, flags]) + keep_alive_s.to_bytes(2)
        return encode_packet(CONNECT, head + b"".join(map(encode_text, [self._client_id, *login])))
