"""Reads the secrets that a site file names. A complaint names the variable and never shows its value."""

import base64
import re
from collections.abc import Mapping

from spanwatch.errors import InputError
from spanwatch.site.alerting import WebReceiver, is_web_address

_KEY_PREFIX = "whsec_"
_MIN_KEY_BYTES = 24  # the least that Standard Webhooks allows


class Secrets:
    """A reader of the addresses, tokens and keys that a site file names as environment variables."""

    def __init__(self, environ: Mapping[str, str], place: str) -> None:
        self._environ, self._place = environ, place

    def text(self, variable: str) -> str:
        if value := self._environ.get(variable, "").strip():
            return value
        raise self._complaint(variable, "is not set", "Set it in the environment that spanwatch starts in")

    def matching(self, variable: str, pattern: str, what: str) -> str:
        value = self.text(variable)
        if not re.fullmatch(pattern, value, re.ASCII):
            raise self._complaint(variable, f"does not hold {what}", "Check it for stray characters")
        return value

    def url(self, variable: str) -> str:
        value = self.text(variable)
        if not is_web_address(value):
            raise self._complaint(variable, "does not hold a web address", "Write it as https://host/path")
        return value

    def url_of(self, receiver: WebReceiver) -> str:
        return receiver.url or self.url(receiver.url_env or "")

    def bearer(self, variable: str | None) -> dict[str, str]:
        """The header for a token, where there is one."""
        return {"authorization": f"Bearer {self.matching(variable, '[!-~]+', 'a token')}"} if variable else {}

    def signing_keys(self, variable: str) -> list[bytes]:
        """One, or while a key is being replaced several with spaces between them."""
        try:
            encoded = [word.removeprefix(_KEY_PREFIX) for word in self.text(variable).split()]
            keys = [base64.b64decode(word + "=" * (-len(word) % 4), validate=True) for word in encoded]
        except ValueError:
            keys = [b""]
        if min(map(len, keys)) < _MIN_KEY_BYTES:
            fault = f"does not hold {_KEY_PREFIX} and the base64 of {_MIN_KEY_BYTES} or more bytes"
            raise self._complaint(variable, fault, 'Make a secret with: echo "whsec_$(openssl rand -base64 32)"')
        return keys

    def _complaint(self, variable: str, fault: str, remedy: str) -> InputError:
        return InputError(f"{self._place}: the environment variable {variable} {fault}. {remedy}.")
