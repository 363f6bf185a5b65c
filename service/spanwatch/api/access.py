"""Who may read and who may change: the two tokens, and the dashboard's signed cookie."""

import hashlib
import hmac
import ipaddress
import os
from dataclasses import dataclass, field
from typing import Final, Literal, Self, TypeAlias

from spanwatch.errors import InputError

Role: TypeAlias = Literal["write", "read"]

SESSION_S: Final = 90 * 86400  # long, so that a link opened at night does not ask for the token


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _bytes(text: str) -> bytes:
    return text.encode(errors="backslashreplace")


def _same(given: str, wanted: str) -> bool:
    """In constant time. Comparing digests hides the length too."""
    return hmac.compare_digest(hashlib.sha256(_bytes(given)).digest(), hashlib.sha256(_bytes(wanted)).digest())


def _token_in(variable: str) -> str | None:
    token = os.environ.get(variable, "").strip()
    if not (token.isascii() and token.isprintable()):
        raise InputError(f"{variable} holds characters that an HTTP header cannot carry. Use printable ASCII.")
    return token or None


@dataclass(frozen=True, slots=True, kw_only=True)
class Access:
    """The tokens that open the API. With none, whoever reaches loopback may do everything."""

    token: str | None = field(default=None, repr=False)
    read_token: str | None = field(default=None, repr=False)

    @classmethod
    def from_environment(cls, host: str) -> Self:
        """The tokens for a server that is about to listen on `host`."""
        token, read_token = _token_in("SPANWATCH_TOKEN"), _token_in("SPANWATCH_READ_TOKEN")
        if token is None and not is_loopback(host):
            raise InputError(
                f"--http {host}: other machines could reach this address, and no token is set. "
                "Set SPANWATCH_TOKEN to a long random string, or listen on 127.0.0.1."
            )
        if read_token is not None and token in (None, read_token):
            raise InputError(
                "SPANWATCH_READ_TOKEN would restrict nobody. Set SPANWATCH_TOKEN too, and to a different value."
            )
        return cls(token=token, read_token=read_token)

    def role_of_token(self, given: str) -> Role | None:
        roles = [role for role, token in self._tokens().items() if _same(given, token)]
        return roles[0] if roles else None

    def session(self, role: Role, now_s: float) -> str:
        """A cookie's value. It does not reveal the token, and dies when the token is changed."""
        return self._signed(role, str(int(now_s) + SESSION_S))

    def role_of_session(self, cookie: str, now_s: float) -> Role | None:
        expiry = cookie.partition(".")[0]
        roles = [role for role in self._tokens() if _same(cookie, self._signed(role, expiry))]
        return roles[0] if roles and now_s < int(expiry) else None

    def _signed(self, role: Role, expiry: str) -> str:
        signature = hmac.digest(_bytes(self._tokens()[role]), _bytes(f"session.{role}.{expiry}"), "sha256")
        return f"{expiry}.{signature.hex()}"

    def _tokens(self) -> dict[Role, str]:
        tokens: dict[Role, str | None] = {"write": self.token, "read": self.read_token}
        return {role: token for role, token in tokens.items() if token}
