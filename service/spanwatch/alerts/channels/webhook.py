"""JSON signed as Standard Webhooks prescribes. Only a 410 ends its retries."""

import base64
import hmac

import msgspec

from spanwatch.alerts.channels.base import AlertChannel
from spanwatch.alerts.channels.web import HttpClient
from spanwatch.alerts.message import AlertMessage
from spanwatch.alerts.secrets import Secrets
from spanwatch.site.alerting import HubLink, Webhook
from spanwatch.times import to_iso


def sign(key: bytes, message_id: str, timestamp: int, body: bytes) -> str:
    digest = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return "v1," + base64.b64encode(digest).decode()


class WebhookChannel(AlertChannel):
    """The channel that posts each alert as JSON, signed as Standard Webhooks prescribes."""

    subjects_at_once = 32
    head_start_s = 1.0

    def __init__(self, settings: Webhook | HubLink, secrets: Secrets, web: HttpClient) -> None:
        self._url = settings.url.rstrip("/") + "/push" if isinstance(settings, HubLink) else secrets.url_of(settings)
        self._web = web
        self._keys = secrets.signing_keys(settings.secret_env) if settings.secret_env else []

    async def send(self, message: AlertMessage) -> None:
        alert = message.alert
        summary = {
            "severity": alert.severity,
            "headline": alert.headline,
            "link": alert.link,
            "late": message.is_late,
        }
        content = {"type": alert.type, "timestamp": to_iso(alert.time.timestamp()), "data": alert.data}
        await self.post(alert.id, content | {"alert": summary}, message.now_s)

    async def post(self, message_id: str, content: object, now_s: float) -> None:
        body, timestamp = msgspec.json.encode(content), int(now_s)
        headers = {"content-type": "application/json", "webhook-id": message_id, "webhook-timestamp": str(timestamp)}
        if self._keys:
            headers["webhook-signature"] = " ".join(sign(key, message_id, timestamp, body) for key in self._keys)
        await self._web.request("POST", self._url, body, headers)
