"""A site's standing and recent events in brief, as the list of a whole network needs them."""

import math

import numpy as np

from spanwatch.alerts.alert import dashboard_link
from spanwatch.network.reports import CALLS, MAX_PARTS, REPORTED_FOR_S, BridgeStanding, EventReport, PartReport
from spanwatch.results.event import Event
from spanwatch.site import Site
from spanwatch.storage.store import Store
from spanwatch.storage.stored_json import read_json
from spanwatch.triage.sites import part_lines, site_rank, site_statement
from spanwatch.triage.standing import present_findings
from spanwatch.triage.summary import summarise_event
from spanwatch.units import G_M_S2

_RUNNING_STEP = 1.25  # an open event is reported again each time that its PGA has grown by this factor
_WHOLE_SHARE = 0.9  # of a ground node's samples. With fewer, the peak may well lie in a gap


class BridgeReporter:
    """The reader of one site's reports from the store. It works anew only on what has changed."""

    def __init__(self, site: Site, store: Store, dashboard_url: str | None) -> None:
        self._site, self._store, self._dashboard_url = site, store, dashboard_url
        self._events: dict[str, tuple[int, EventReport]] = {}  # by id, each with a hash of what it follows from
        self._standing: tuple[int, BridgeStanding] | None = None

    def read(
        self, running: Event | None, blindness: str | None, now_s: float
    ) -> tuple[BridgeStanding, list[EventReport]]:
        database, site_id = self._store.database, self._site.id
        # Events first: should one close meanwhile, the standing is then the newer of the two, and never the older.
        rows = database.query(
            "SELECT id, status, event_json FROM events WHERE site = ? AND start_s > ?",
            (site_id, now_s - REPORTED_FOR_S),
        )
        running = running if running and any((running.id, "open") == (row[0], row[1]) for row in rows) else None
        self._events = {row[0]: self._event(row[0], row[2], running) for row in rows}
        states = [bytes(row[0]) for row in database.query("SELECT state FROM histories WHERE site = ?", (site_id,))]
        basis = hash((*states, *(digest for digest, _ in self._events.values()), blindness))
        if self._standing is None or self._standing[0] != basis:
            self._standing = basis, self._stand(running, blindness)
        return self._standing[1], [report for _, report in self._events.values()]

    def _event(self, event_id: str, event_json: str, running: Event | None) -> tuple[int, EventReport]:
        running = running if running and running.id == event_id else None
        basis = hash(_progress(running) if running else event_json)
        if (known := self._events.get(event_id)) and known[0] == basis:
            return known
        return basis, self._brief(running or read_json(Event, event_json))

    def _brief(self, event: Event) -> EventReport:
        pga_m_s2 = event.intensity.pga_m_s2
        shares = [
            part.peak_displacement_m / part.displacement_limit_m
            for part in event.parts.values()
            if part.peak_displacement_m and part.displacement_limit_m
        ]
        return EventReport(
            id=event.id,
            start=event.start,
            end=None if event.status == "open" else event.end,
            stage="open" if event.status == "open" else "truncated" if event.truncated else "final",
            status=summarise_event(self._site, event).status if event.parts else "unknown",
            pga_g=None if pga_m_s2 is None else pga_m_s2 / G_M_S2,
            sa_1s_g=None if event.status == "open" else self._sa_1s_g(event),
            displacement_share=max(shares, default=None),
        )

    def _sa_1s_g(self, event: Event) -> float | None:
        """The largest of any horizontal ground channel, as ShakeMap gives the larger component."""
        traces = self._store.traces(event.id)
        if traces is None or traces.ground is None or not self._is_ground_trusted(event):
            return None
        spectra = [values for channel, values in traces.ground.spectra_m_s2.items() if not channel.endswith(".z")]
        peaks_m_s2 = [float(np.interp(0, np.log(traces.ground.periods_s), values)) for values in spectra]
        return max((peak / G_M_S2 for peak in peaks_m_s2 if math.isfinite(peak)), default=None)

    def _is_ground_trusted(self, event: Event) -> bool:
        """A faulty sensor or a gap can understate the shaking, and must not lower a ShakeMap's estimate."""
        nodes = [event.nodes[node.id] for node in self._site.ground_nodes if node.id in event.nodes]
        return not nodes or any(node.fault is None and node.completeness >= _WHOLE_SHARE for node in nodes)

    def _stand(self, running: Event | None, blindness: str | None) -> BridgeStanding:
        site = self._site
        present = present_findings(site, self._store.state(site), self._store.history(site.id))
        statement = site_statement(site, present, running, from_files=False)
        names, first = site.part_names, present.findings[0] if present.has_verdict else None
        event = first.event if first and statement == present.statement else running
        return BridgeStanding(
            name=site.title,
            bridge=site.bridge,
            link=dashboard_link(site, self._dashboard_url, f"/sites/{site.id}") or "",
            strong_pga_g=site.alerts.strong_pga_m_s2 / G_M_S2,
            status=statement.status,
            headline=statement.headline,
            advice=statement.advice,
            size=abs(site_rank(site, present, running, is_watched=True, nodes_out=0).worst_part.size),
            event_id=event.id if event else None,
            last_call=max((one.start for _, one in self._events.values() if one.status in CALLS), default=None),
            is_accepted=not present.has_verdict and any(present.unmeasured.values()),
            blindness=blindness,
            parts=tuple(
                PartReport(name=names.get(line.part, line.part), status=line.status, reason=line.reason)
                for line in part_lines(site, present, running)[:MAX_PARTS]
            ),
        )


def _progress(running: Event) -> tuple[object, ...]:
    pga_m_s2 = running.intensity.pga_m_s2
    step = math.floor(math.log(pga_m_s2, _RUNNING_STEP)) if pga_m_s2 else None
    return step, *(part.displacement_limit_exceeded for part in running.parts.values())
