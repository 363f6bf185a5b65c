"""Which gateway may speak for which site, proved by the signature of each message."""

import hmac
from collections.abc import Iterable, Mapping

from spanwatch.alerts.channels.webhook import sign
from spanwatch.alerts.secrets import Secrets
from spanwatch.errors import InputError
from spanwatch.hub.settings import GatewayEntry

_MOST_SIGNATURES = 8


class GatewayKeys:
    """The signing keys of each site's gateway."""

    def __init__(self, gateways: Iterable[GatewayEntry], environ: Mapping[str, str]) -> None:
        self._keys: dict[str, list[bytes]] = {}
        holders: dict[bytes, str] = {}
        for gateway in gateways:
            keys = Secrets(environ, f"Gateway {gateway.id}").signing_keys(gateway.secret_env)
            for key in keys:
                if (holder := holders.setdefault(key, gateway.id)) != gateway.id:
                    raise InputError(
                        f"The gateways {holder} and {gateway.id} have the same secret, so each could speak for the "
                        "other's bridges. Give each its own."
                    )
            self._keys |= dict.fromkeys(gateway.site_ids, keys)

    def refusal(self, site_id: str, headers: Mapping[str, str], body: bytes) -> str | None:
        """Why a message about the site is not believed.

        Its age is not held against it, since a gateway with a wrong clock must still be able to report a loss. A report
        that is sent again changes nothing, and a heartbeat counts only once.
        """
        if site_id not in self._keys:
            return "no gateway in the hub file has this site"
        timestamp = headers.get("webhook-timestamp", "")
        given = headers.get("webhook-signature", "").encode(errors="replace").split()[:_MOST_SIGNATURES]
        if timestamp.isascii() and timestamp.isdigit() and len(timestamp) < 20:
            for key in self._keys[site_id]:
                wanted = sign(key, headers.get("webhook-id", ""), int(timestamp), body).encode()
                if any(hmac.compare_digest(signature, wanted) for signature in given):
                    return None
        return "it is not signed with the secret of that site's gateway"
