"""Sends one ranked message for each earthquake, and another only when the top of its list changes.

What has been said is read from the outbox, so a restart repeats nothing and forgets nothing.
"""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from spanwatch.alerts.alert import EVENT_SUBJECT, Alert, alert_id, dashboard_link
from spanwatch.alerts.outbox import Outbox
from spanwatch.hub.earthquake_message import counts_of, details_for, headline_for, losses_of, severity_for, top_of
from spanwatch.hub.settings import NETWORK_ID, HubSettings
from spanwatch.hub.situation import Situation
from spanwatch.network.earthquakes import RegionalEarthquake
from spanwatch.network.notes import notes_on
from spanwatch.network.ranking import Ranking
from spanwatch.network.rule import Group
from spanwatch.site.alerting import SEVERITIES
from spanwatch.times import to_datetime, to_iso

_NEWS_FOR_S = 7 * 86400
_QUIET_S = 5  # with nothing new, before a list counts as settled
_LATE_AFTER_S = 900
_CLOCK_SLACK_S = 60


@dataclass(slots=True)
class _Wait:
    since_s: float
    evidence: str = ""
    changed_s: float = 0


class EarthquakeAnnouncer:
    """The judge of when an earthquake's list is settled and new enough to be sent."""

    def __init__(self, settings: HubSettings, outbox: Outbox, dashboard_url: str | None, rows_left_out: int) -> None:
        self._settings, self._outbox, self._dashboard_url = settings, outbox, dashboard_url
        self._rows_left_out = rows_left_out
        # Each of these is by one of its earthquake's keys.
        self._told = {alert.event_id or "": alert for alert in outbox.standing(NETWORK_ID, EVENT_SUBJECT)}
        self._weighed = {key: str(alert.data["evidence"]) for key, alert in self._told.items()}
        last = max(self._told.values(), key=lambda alert: alert.time, default=None)
        self._told_losses = set(last.data["losses"] if last else ())
        self._waits: dict[str, _Wait] = {}
        self._looked_at: Situation | None = None

    def look(self, situation: Situation, now_s: float, steady_s: float) -> list[Alert]:
        """An earlier earthquake is weighed again only on news of its own, or each new loss would revise them all."""
        if situation is self._looked_at and not self._waits:
            return []
        raised, waits = [], {}
        outages = _outages(situation.ranking)
        # One that a wrong clock has put into the future must not take the place of the latest.
        times_s = (one.time.timestamp() for one in situation.recent)
        latest_s = max((at_s for at_s in times_s if at_s <= now_s + _CLOCK_SLACK_S), default=0)
        for earthquake in situation.recent:
            keys, evidence = earthquake.keys, _evidence(earthquake, outages.get(earthquake.id, []))
            key = next((key for key in keys if self._is_told_of(key, earthquake, situation)), earthquake.id)
            is_settled = self._weighed.get(key) == evidence and earthquake.time.timestamp() < latest_s
            if is_settled or now_s - earthquake.time.timestamp() > _NEWS_FOR_S:
                continue
            ranking = situation.ranking_for(earthquake)
            alert = self._message(earthquake, key, evidence, ranking, len(situation.recent) - 1, now_s)
            if _is_news(alert, self._told.get(key)):
                wait = next((self._waits[one] for one in keys if one in self._waits), _Wait(steady_s))
                if not self._is_due(wait, evidence, ranking, steady_s):
                    waits[earthquake.id] = wait
                    continue
                self._outbox.add(alert, self._settings.receivers)
                self._told[key], self._told_losses = alert, set(alert.data["losses"])
                raised.append(alert)
            self._weighed[key] = evidence
        self._waits, self._looked_at = waits, situation
        return raised

    def _is_told_of(self, key: str, earthquake: RegionalEarthquake, situation: Situation) -> bool:
        """An event that two earthquakes share stands for only one of them."""
        return key in self._told and situation.find(key) is earthquake

    def _is_due(self, wait: _Wait, evidence: str, ranking: Ranking, steady_s: float) -> bool:
        if wait.evidence != evidence:
            wait.evidence, wait.changed_s = evidence, steady_s
        is_awaiting = any(placement.is_awaited for placement in ranking.placements.values())
        is_quiet = steady_s - wait.changed_s >= _QUIET_S
        return (is_quiet and not is_awaiting) or steady_s - wait.since_s >= self._settings.message_within_s

    def _message(
        self, earthquake: RegionalEarthquake, key: str, evidence: str, ranking: Ranking, others: int, now_s: float
    ) -> Alert:
        told, top, subject = self._told.get(key), top_of(ranking), EVENT_SUBJECT + key
        losses = losses_of(ranking)
        known = self._told_losses.difference(told.data["new_losses"] if told else ())
        new_losses = [bridge_id for bridge_id in losses if bridge_id not in known]
        data: dict[str, Any] = {
            "earthquake": earthquake.id,
            "time": to_iso(earthquake.time.timestamp()),
            "origin": earthquake.origin and earthquake.origin.model_dump(mode="json"),
            "counts": counts_of(ranking),
            "bridges": [row.model_dump(mode="json") for row in top],
            "losses": losses,
            "new_losses": new_losses,
            "evidence": evidence,
        }
        return Alert(
            id=alert_id(NETWORK_ID, subject, told.id if told else "first"),
            type="earthquake.revised" if told else "earthquake.ranked",
            subject=subject,
            site=NETWORK_ID,
            site_name=self._settings.name,
            severity=severity_for(ranking, new_losses),
            time=to_datetime(now_s),
            headline=f"{earthquake.title}{' (revised)' * bool(told)}: {headline_for(top)}.",
            details=(*details_for(ranking, top, others), *notes_on(ranking, self._rows_left_out)),
            link=dashboard_link(self._settings, self._dashboard_url, "/network"),
            event_id=key,
            late=not told and now_s - earthquake.time.timestamp() > _LATE_AFTER_S,
            data=data,
        )


def _outages(ranking: Ranking) -> dict[str, list[str]]:
    """The bridges whose silence or blindness leaves them unjudged, by the earthquake that shook each most."""
    found: dict[str, list[str]] = {}
    for index in np.flatnonzero((ranking.groups == Group.UNJUDGED) & (ranking.governing >= 0)).tolist():
        bridge = ranking.monitored[index]
        if bridge.is_silent or (bridge.standing and bridge.standing.blindness):
            found.setdefault(ranking.fields[ranking.governing[index]].earthquake.id, []).append(bridge.site_id)
    return found


def _evidence(earthquake: RegionalEarthquake, outages: list[str]) -> str:
    """A digest of all that is known of it."""
    known = (
        [origin.recency for origin in earthquake.origins],
        [tuple(vars(one.event).values()) for one in earthquake.sightings],
        earthquake.is_local,
        outages,
    )
    return hashlib.sha256(repr(known).encode()).hexdigest()[:16]


def _is_news(alert: Alert, told: Alert | None) -> bool:
    return (
        told is None or _top(alert) != _top(told) or SEVERITIES.index(alert.severity) > SEVERITIES.index(told.severity)
    )


def _top(alert: Alert) -> list[tuple[str, str]]:
    """Which bridges, in which order and in which groups. A chance that merely shifts is no news."""
    return [(row["id"], row["band"] if row["band"] in ("loss", "unjudged") else "") for row in alert.data["bridges"]]
