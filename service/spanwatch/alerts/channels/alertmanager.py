"""Prometheus Alertmanager, through version 2 of its API."""

from collections.abc import Sequence
from urllib.parse import urlsplit

from spanwatch.alerts.alert import Alert
from spanwatch.alerts.channels.base import Channel
from spanwatch.alerts.channels.web import Web
from spanwatch.alerts.message import Message
from spanwatch.alerts.secrets import Secrets
from spanwatch.site.alerting import Alertmanager
from spanwatch.times import to_iso

_ROUTE = "/api/v2/alerts"
_REPEAT_EVERY_S = 60.0
_LIFE_S = 5 * _REPEAT_EVERY_S  # a few repeats may go missing before it resolves itself


def _entry(alert: Alert, summary: str, details: Sequence[str], now_s: float, ends_s: float) -> dict[str, object]:
    """The labels are an alert's identity there, so whatever may change is an annotation."""
    labels = {
        "alertname": "Spanwatch" + alert.type.title().replace(".", "").replace("_", ""),
        "site": alert.site,
        "severity": alert.severity,
        "event": alert.event_id,
        "node": alert.node_id,
        "receiver": alert.data.get("receiver"),
    }
    entry: dict[str, object] = {
        "labels": {name: value for name, value in labels.items() if value},
        "annotations": {"summary": summary, "description": "\n".join(details), "alert_id": alert.id},
        "startsAt": to_iso(min(alert.time.timestamp(), now_s)),  # it refuses an end before the start
        "endsAt": to_iso(ends_s),
    }
    return entry | {"generatorURL": alert.link} if alert.link else entry


class AlertmanagerChannel(Channel):
    repeat_every_s = _REPEAT_EVERY_S  # it keeps alerts in memory only

    def __init__(self, settings: Alertmanager, secrets: Secrets, web: Web) -> None:
        address = urlsplit(secrets.url_of(settings))
        self._url = address._replace(path=address.path.rstrip("/").removesuffix(_ROUTE) + _ROUTE).geturl()
        self._web, self._headers = web, secrets.bearer(settings.token_env)

    async def send(self, message: Message) -> None:
        now_s, entries = message.now_s, []
        if old := message.follows:
            entries.append(_entry(old, old.headline, old.details, now_s, ends_s=now_s))
        if not message.alert.is_all_clear:
            entries.append(_entry(message.alert, message.headline, message.details, now_s, now_s + _LIFE_S))
        await self._post(entries)

    async def repeat(self, alerts: Sequence[Alert], now_s: float) -> None:
        await self._post(
            [
                _entry(alert, "[LATE] " * alert.late + alert.headline, alert.details, now_s, now_s + _LIFE_S)
                for alert in alerts
            ]
        )

    async def _post(self, entries: list[dict[str, object]]) -> None:
        await self._web.post_json(self._url, entries, self._headers, final=(400, 422))
