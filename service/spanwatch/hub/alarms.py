"""The hub's alerts about equipment: a gateway that has fallen silent, and a ShakeMap feed that fails."""

from collections.abc import Mapping
from typing import Any

from spanwatch.alerts.alert import CONDITION_SUBJECT, Alert, alert_id, dashboard_link
from spanwatch.alerts.outbox import Outbox
from spanwatch.hub.settings import NETWORK_ID, GatewayEntry, HubSettings
from spanwatch.text import listed
from spanwatch.times import to_datetime

_GATEWAY = f"{CONDITION_SUBJECT}gateway/"
_FEED = f"{CONDITION_SUBJECT}feed"
_ALL_CLEARS = ("gateway.heard", "feed.restored")


class HubAlarms:
    """One alarm and one all-clear for each fault. What stands is read from the outbox at the start."""

    def __init__(self, settings: HubSettings, outbox: Outbox, dashboard_url: str | None) -> None:
        self._settings, self._outbox, self._dashboard_url = settings, outbox, dashboard_url
        self._gateways = {_GATEWAY + gateway.id: gateway for gateway in settings.gateways}
        self._subjects = {site_id: subject for subject, one in self._gateways.items() for site_id in one.site_ids}
        self._alarmed: dict[str, set[str]] = {}  # the subjects that stand, each with the sites that its alarm names
        for alert in outbox.standing(NETWORK_ID, CONDITION_SUBJECT):
            if alert.subject in self._gateways or (alert.subject == _FEED and settings.shakemap):
                self._alarmed[alert.subject] = set(alert.data.get("sites", ()))
            else:
                outbox.retire(NETWORK_ID, alert.subject)  # it has left the hub file, and can give no all-clear

    def observe_gateways(self, silent: Mapping[str, float | None], now_s: float) -> list[Alert]:
        """`silent` says when each silent site was last heard."""
        return [self._about_gateway(one, self._gateways[one], silent, now_s) for one in sorted(self._changed(silent))]

    def has_news(self, silent: Mapping[str, float | None]) -> bool:
        return bool(self._changed(silent))

    def observe_feed(self, problem: str | None, now_s: float) -> list[Alert]:
        if (problem is not None) == (_FEED in self._alarmed):
            return []
        if problem is None:
            return [self._raise(_FEED, "feed.restored", "The ShakeMap feed works again.", (), {}, now_s)]
        details = (f"The cause: {problem}.", "Until it works, upload grid.xml on the page after an earthquake.")
        return [self._raise(_FEED, "feed.failing", "The ShakeMap feed cannot be read.", details, {}, now_s)]

    def _changed(self, silent: Mapping[str, float | None]) -> set[str]:
        """The subjects with a silent site that no alarm has named, and those with none left."""
        subjects = {site_id: self._subjects[site_id] for site_id in silent if site_id in self._subjects}
        untold = {subject for site_id, subject in subjects.items() if site_id not in self._alarmed.get(subject, ())}
        return untold | (self._alarmed.keys() - subjects.values() - {_FEED})

    def _about_gateway(
        self, subject: str, gateway: GatewayEntry, silent: Mapping[str, float | None], now_s: float
    ) -> Alert:
        site_ids = [site_id for site_id in gateway.site_ids if site_id in silent]
        data = {"gateway": gateway.id, "sites": site_ids}
        if not site_ids:
            return self._raise(subject, "gateway.heard", f"The gateway {gateway.id} is heard again.", (), data, now_s)
        heard_s = max((heard_s for site_id in site_ids if (heard_s := silent[site_id]) is not None), default=None)
        since = f"has been silent since {to_datetime(heard_s):%Y-%m-%d %H:%M} UTC" if heard_s else "has never reported"
        details = (
            f"Damage at {listed(site_ids, 'or')} would not reach this list.",
            "Check the gateway's power and link, and the [hub] table of its site files.",
        )
        return self._raise(subject, "gateway.silent", f"The gateway {gateway.id} {since}.", details, data, now_s)

    def _raise(
        self, subject: str, kind: str, headline: str, details: tuple[str, ...], data: Mapping[str, Any], now_s: float
    ) -> Alert:
        is_all_clear, last = kind in _ALL_CLEARS, self._outbox.latest(NETWORK_ID, subject)
        alert = Alert(
            id=alert_id(NETWORK_ID, subject, last.id if last else "first"),
            type=kind,
            subject=subject,
            site=NETWORK_ID,
            site_name=self._settings.name,
            severity="info" if is_all_clear else "warning",
            time=to_datetime(now_s),
            headline=headline,
            details=details,
            link=dashboard_link(self._settings, self._dashboard_url, "/network"),
            is_all_clear=is_all_clear,
            data=dict(data),
        )
        self._outbox.add(alert, self._settings.receivers)
        self._alarmed.pop(subject, None)
        if not is_all_clear:
            self._alarmed[subject] = set(data.get("sites", ()))
        return alert
