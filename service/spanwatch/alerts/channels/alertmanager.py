"""Prometheus Alertmanager, through version 2 of its API."""

from collections.abc import Sequence
from urllib.parse import urlsplit

from spanwatch.alerts.alert import Alert
from spanwatch.alerts.channels.base import AlertChannel
from spanwatch.alerts.channels.web import HttpClient
from spanwatch.alerts.message import AlertMessage
from spanwatch.alerts.secrets import Secrets
from spanwatch.site.alerting import Alertmanager
from spanwatch.times import to_iso

_ROUTE = "/api/v2/alerts"
_REPEAT_EVERY_S = 60.0
_LIFE_S = 5 * _REPEAT_EVERY_S  # a few repeats may go missing before it resolves itself
# Each of these is news, though the one before still fires.
_RECURRING = ("event.revised", "condition.changed", "earthquake.revised")


def _labels(alert: Alert) -> dict[str, str]:
    """They are an alert's identity there. It notifies of new labels, and never of new annotations."""
    labels = {
        "alertname": "Spanwatch" + alert.type.title().replace(".", "").replace("_", ""),
        "site": alert.site,
        "severity": alert.severity,
        "event": alert.event_id,
        "node": alert.node_id,
        "part": alert.part_id,
        "gateway": alert.data.get("gateway"),
        "receiver": alert.data.get("receiver"),
        "change": alert.id if alert.type in _RECURRING else None,
    }
    return {name: value for name, value in labels.items() if value}


def _entry(message: AlertMessage, ends_s: float) -> dict[str, object]:
    alert = message.alert
    entry: dict[str, object] = {
        "labels": _labels(alert),
        "annotations": {"summary": message.headline, "description": "\n".join(message.details), "alert_id": alert.id},
        "startsAt": to_iso(min(alert.time.timestamp(), ends_s)),  # it refuses an end before the start
        "endsAt": to_iso(ends_s),
    }
    return entry | {"generatorURL": alert.link} if alert.link else entry


def _as_raised(alert: Alert) -> AlertMessage:
    """A repeat is not late for being a repeat."""
    return AlertMessage(alert=alert, now_s=alert.time.timestamp())


class AlertmanagerChannel(AlertChannel):
    """The channel that posts alerts to Prometheus Alertmanager, and repeats those that still stand."""

    repeat_every_s = _REPEAT_EVERY_S  # it keeps alerts in memory only

    def __init__(self, settings: Alertmanager, secrets: Secrets, web: HttpClient) -> None:
        address = urlsplit(secrets.url_of(settings))
        self._url = address._replace(path=address.path.rstrip("/").removesuffix(_ROUTE) + _ROUTE).geturl()
        self._web, self._headers = web, secrets.bearer(settings.token_env)

    async def send(self, message: AlertMessage) -> None:
        firing = [] if message.alert.is_all_clear else [message]
        await self._post(firing, [message.follows] if message.follows else [], message.now_s)

    async def repeat(self, firing: Sequence[Alert], ended: Sequence[Alert], now_s: float) -> None:
        await self._post([_as_raised(alert) for alert in firing], ended, now_s)

    async def _post(self, firing: Sequence[AlertMessage], ended: Sequence[Alert], now_s: float) -> None:
        in_use = [_labels(message.alert) for message in firing]  # a fault that came back has its old labels
        entries = [_entry(_as_raised(alert), now_s) for alert in ended if _labels(alert) not in in_use]
        entries += [_entry(message, now_s + _LIFE_S) for message in firing]
        await self._web.post_json(self._url, entries, self._headers, final=(400, 422))
