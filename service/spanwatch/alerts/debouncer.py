"""Turns findings, which may change every second, into one alarm and one all-clear.

What stands is read from the outbox and not remembered here, so a restart neither repeats an alarm nor loses its
all-clear.
"""

from collections.abc import Iterable, Iterator

from spanwatch.alerts.alert import Alert, alert_id, dashboard_link
from spanwatch.alerts.conditions import Finding, Notice, is_still_watched
from spanwatch.alerts.outbox import Outbox
from spanwatch.site import Site
from spanwatch.times import to_datetime

_START_UP_S = 20  # nodes need this long to find a gateway that has just started
_FLAP_MEMORY_S = 6 * 3600
_FLAP_FACTOR = 6
_LONGEST_HOLD_S = 3600


class AlarmDebouncer:
    """A filter that raises or clears one site's faults only once they have lasted, so that none flaps."""

    def __init__(self, outbox: Outbox, site: Site, dashboard_url: str | None) -> None:
        self._outbox, self._site, self._dashboard_url = outbox, site, dashboard_url
        self._started_s: float | None = None
        self._differs_since_s: dict[str, float] = {}
        self._seen_well: set[str] = set()

    def forget_removed(self) -> None:
        """A node or receiver that has left the site file can never give its all-clear."""
        for subject in self._outbox.standing_conditions(self._site.id):
            if not is_still_watched(self._site, subject):
                self._outbox.retire(self._site.id, subject)

    def shift(self, step_s: float) -> None:
        self._started_s = self._started_s and self._started_s + step_s
        self._differs_since_s = {subject: since_s + step_s for subject, since_s in self._differs_since_s.items()}

    def changes(self, findings: Iterable[Finding], now_s: float) -> Iterator[Finding]:
        """Those that have differed for long enough from what was last said."""
        if self._started_s is None or now_s < self._started_s:
            self._started_s = now_s
        is_starting = now_s - self._started_s < _START_UP_S
        standing = self._outbox.standing_conditions(self._site.id)
        for finding in findings:
            subject = finding.subject
            if finding.holds is False:
                self._seen_well.add(subject)
            if finding.holds is None or (finding.holds == (subject in standing) and not self._is_understated(finding)):
                self._differs_since_s.pop(subject, None)
                continue
            since_s = self._differs_since_s[subject] = min(self._differs_since_s.get(subject, now_s), now_s)
            if is_starting and finding.raise_after_s is None and subject not in self._seen_well:
                continue
            if now_s - since_s >= self._hold_s(finding, now_s):
                del self._differs_since_s[subject]
                yield finding

    def _is_understated(self, finding: Finding) -> bool:
        if not (finding.holds and finding.replaces_info):
            return False
        said = self._outbox.latest(self._site.id, finding.subject)
        return said is not None and said.severity == "info"

    def _hold_s(self, finding: Finding, now_s: float) -> float:
        settings = self._site.alerts
        if finding.holds:
            return settings.raise_after_s if finding.raise_after_s is None else finding.raise_after_s
        relapses = self._outbox.count_between(self._site.id, finding.subject, now_s - _FLAP_MEMORY_S, now_s) // 2
        if not relapses:
            return settings.clear_after_s
        grown_s = max(settings.clear_after_s, 1) * float(_FLAP_FACTOR ** min(relapses, 10))
        return max(settings.clear_after_s, min(grown_s, _LONGEST_HOLD_S))

    def alert(self, finding: Finding, notice: Notice, now_s: float) -> Alert:
        site = self._site
        return Alert(
            id=alert_id(site.id, finding.subject, f"{notice.type} {now_s}"),
            type=notice.type,
            subject=finding.subject,
            is_all_clear=not finding.holds,
            site=site.id,
            site_name=site.title,
            severity=notice.severity,
            time=to_datetime(now_s),
            headline=f"{site.title}: {notice.headline}",
            details=notice.details,
            link=dashboard_link(site, self._dashboard_url, notice.page),
            node_id=notice.node_id,
            data=notice.data,
        )
