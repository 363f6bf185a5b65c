"""Events written out by hand and a backend that a test sets, so that pages and routes can be put in any state."""

import asyncio
import threading
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from spanwatch.alerts.service import AlertService
from spanwatch.api.recorded import Recorded
from spanwatch.api.server import Address, listen, serve_http
from spanwatch.gateway.views import Health, LiveView, NodeView
from spanwatch.results.event import Event, Intensity, NodeQuality, PartResult, StiffnessRatio, Stretch
from spanwatch.results.measurement import EventMeasurement
from spanwatch.results.traces import EventTraces, GroundTraces, PartTraces, ResponseTraces, Series
from spanwatch.site import Site
from spanwatch.times import to_datetime
from tests.support.stored import reading, save_with_verdicts

START_S = 1_600_000_000.0
PARTS = ("west-pier", "east-pier")


def twin_piers(site_id="river", *, measured=True, **keys):
    """By default each pier has a baseline of 1 from the start, as in `result`."""
    piers = [
        {"id": part, "model": "pier", "axis": "y", "base": "footing", "top": f"{part}-cap", "frequency_hz": 2.0}
        for part in PARTS
    ]
    piers = [pier | {"measured": measured} for pier in piers]
    nodes = [{"id": "footing", "role": "ground"}, *({"id": pier["top"]} for pier in piers)]
    return Site.model_validate({"id": site_id, "name": "River Bridge", "nodes": nodes, "components": piers} | keys)


def result(verdict="unchanged", after=1.0, **fields):
    interval = after and (after - 0.01, after + 0.01)
    ratio = StiffnessRatio(baseline=1.0, during=after, minimum=after, after=after, after_interval=interval)
    stretch = after and Stretch(start=to_datetime(START_S + 12), end=to_datetime(START_S + 18), amplitude_m_s2=0.1)
    usual = {"component": "west-pier", "method": "ukf-rm", "design_frequency_hz": 2.0, "reason": f"staged as {verdict}"}
    return PartResult(**usual | fields, verdict=verdict, stiffness_ratio=ratio, after_stretch=stretch)


LOSS = result("loss", 0.7)
TOO_WEAK = result("unknown", None, cause="weak_shaking")


def earthquake(day, east=None, *, west=None, site_id="river", **fields):
    """An event on that day, in which each pier is unchanged unless its result is given."""
    parts = dict(zip(PARTS, (west or result(), east or result()), strict=True))
    start_s = START_S + day * 86400
    usual = {
        "status": "final",
        "source": "live",
        "verdict": min(
            (part.verdict for part in parts.values()), key=["loss", "unknown", "recovered", "unchanged"].index
        ),
        "intensity": Intensity(channel="footing.y", pga_m_s2=2.0, arias_m_s=0.5, d5_95_s=9.0),
        "nodes": {node_id: NodeQuality(completeness=1.0) for node_id in twin_piers().node_ids},
        "end": to_datetime(start_s + 20),
    }
    return Event(**usual | fields, id=f"{site_id}-{day}", site=site_id, start=to_datetime(start_s), parts=parts)


def measured(day, east=1.0, *, west=1.0, pga_m_s2=0.2, site_id="river", source="live", **east_figures):
    """What an event on that day measured: each pier's stiffness afterwards, or the cause for which there is none."""
    start_s, model = START_S + day * 86400, {"design_frequency_hz": 2.0}
    return EventMeasurement(
        id=f"{site_id}-{day}",
        site=site_id,
        source=source,
        start=to_datetime(start_s),
        end=to_datetime(start_s + 20),
        intensity=Intensity(channel="footing.y", pga_m_s2=pga_m_s2, arias_m_s=0.5, d5_95_s=9.0),
        nodes={node_id: NodeQuality(completeness=1.0) for node_id in twin_piers().node_ids},
        parts={
            "west-pier": reading(west, component="west-pier", **model),
            "east-pier": reading(east, component="east-pier", **model | east_figures),
        },
    )


def traces_for(event):
    """Twenty seconds of a decaying 2 Hz sine with a peak of 1 m/s2 at the start and a gap from 10 to 11 s."""
    times_s = np.arange(2000) / 100
    wave = Series(
        start_s=event.start.timestamp(), rate_hz=100, values=np.cos(4 * np.pi * times_s) * np.exp(-times_s / 6)
    )
    wave.values[1000:1100] = np.nan

    def stiffness(part, offset=0.0):
        return replace(wave, rate_hz=10, values=np.linspace(1, part.stiffness_ratio.after or 1, 200) + offset)

    parts = {
        part_id: PartTraces(
            stiffness_ratio=stiffness(part),
            stiffness_low=stiffness(part, -0.02),
            stiffness_high=stiffness(part, 0.02),
            displacement_m={"y": replace(wave, values=wave.values / 158)},
            force_per_mass_m_s2=wave,
        )
        for part_id, part in event.parts.items()
    }
    ground = GroundTraces(
        husid=replace(wave, values=1 - np.exp(-times_s / 3)),
        periods_s=np.array([0.1, 0.5, 2.0]),
        spectra_m_s2={"footing.y": np.array([1.0, 6.0, 0.2])},
    )
    return EventTraces(
        accelerations_m_s2={f"{node_id}.y": wave for node_id in event.nodes},
        ground=ground,
        parts=parts,
        responses={"west-pier": {"west-pier-cap.y": ResponseTraces(measured_m_s2=wave, modelled_m_s2=wave)}},
    )


class Staged(Recorded):
    """The real store, archive and outbox, with the gateway's present state as plain attributes."""

    def __init__(self, store, *sites):
        for site in sites:
            store.save_site(site)
        super().__init__(store)
        self.sites = {site.id: site for site in sites}
        self.alerts = AlertService(sites, store.database)
        self.present_health = Health(ok=True)
        self.node_fields, self.running, self.frames, self.changes = {}, None, None, 0

    def happen(self, event):
        traces = traces_for(event) if event.status == "final" else None
        save_with_verdicts(self.store, self.sites[event.site], event, traces)
        self.store.history(event.site).catch_up()
        self.alerts.announce(event, event.start.timestamp() + 30)
        self.running = event if event.status == "open" else None
        self.changes += 1
        return event

    def measure(self, measurement):
        """As the gateway closes an event: the history gives the verdicts, and alerts follow. Gives the event."""
        site = self.sites[measurement.site]
        self.store.save_measurements(site, [(measurement, None)])
        self.tell(site)
        return self.store.event(measurement.id)

    def tell(self, site):
        for event in self.store.history(site.id).take_untold():
            self.alerts.announce(event, START_S)
        self.alerts.announce_conditions(site.id, self.store.state(site), START_S)
        self.changes += 1

    def nodes(self, site_id):
        return [
            NodeView(**{"id": node.id, "role": node.role, "state": "online"} | self.node_fields.get(node.id, {}))
            for node in self.sites[site_id].nodes
        ]

    def live(self, site_id):
        running = self.running if self.running and self.running.site == site_id else None
        time = self.frames and to_datetime(self.frames.end_s)
        return LiveView(time=time, trigger_threshold_m_s=1e-5, event=running, changes=self.changes)

    def recent_frames(self, site_id):
        return self.frames

    def health(self):
        return self.present_health


@contextmanager
def serving(app, port=0):
    """The app on a loopback socket, from a thread of this process. Gives its URL."""
    loop, stop = asyncio.new_event_loop(), asyncio.Event()
    with listen(Address("127.0.0.1", port)) as listener:
        url = Address(*listener.getsockname()).url
        thread = threading.Thread(target=loop.run_until_complete, args=(serve_http(app, listener, stop),))
        thread.start()
        try:
            yield url
        finally:
            loop.call_soon_threadsafe(stop.set)
            thread.join()
            loop.close()
