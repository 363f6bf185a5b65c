"""Small packets, events and sites for the tests of storage and of the gateway."""

import tomllib

import numpy as np

from spanwatch.results.event import Intensity, NodeQuality, Stretch
from spanwatch.results.measurement import Estimate, EventMeasurement, PartMeasurement, UnknownReason
from spanwatch.samples import SampleBlock
from spanwatch.site import Site
from spanwatch.storage.packed_traces import pack_traces
from spanwatch.storage.packets import Packet
from spanwatch.times import to_datetime

START_S = 1_767_225_600.0
SITE_TEXT = """
id = "{site_id}"

[[nodes]]
id = "footing"
role = "ground"

[[nodes]]
id = "cap"

[[components]]
id = "pier"
model = "pier"
axis = "y"
base = "footing"
top = "cap"
frequency_hz = 1.8
"""
SITE = Site.model_validate(tomllib.loads(SITE_TEXT.format(site_id="bridge")))


def packet(seq, *, node_id="cap", boot="a", start_s=None, rate_hz=100.0, count=25, axes="xyz", number=None):
    """Its samples are random, and the same for the same `seq`."""
    start_s = START_S + seq * count / rate_hz if start_s is None else start_s
    values = np.random.default_rng(seq).normal(size=(len(axes), count))
    block = SampleBlock(
        node_id=node_id,
        start_s=start_s,
        rate_hz=rate_hz,
        axes_m_s2=dict(zip(axes, values, strict=True)),
        boot=boot,
        seq=seq,
    )
    return Packet.of(block, seq + 1 if number is None else number, arrival_s=max(start_s, START_S) + 0.3)


def reading(after, *, error=0.005, before=None, amplitude_m_s2=0.01, **fields):
    """What an event measured of a pier. `after` may be a cause, for which it measured nothing."""
    usual = {"component": "pier", "method": "ukf-rm", "design_frequency_hz": 1.8}
    if isinstance(after, str):
        return PartMeasurement(**usual | fields, unknown=UnknownReason(cause=after, reason=f"staged as {after}"))
    moment, opening = to_datetime(START_S), before and Estimate(ratio=before, log_error=error)
    return PartMeasurement(
        **usual | {"weak_opening": opening} | fields,
        before=opening,
        after=Estimate(ratio=after, log_error=error),
        after_stretch=Stretch(start=moment, end=moment, amplitude_m_s2=amplitude_m_s2),
    )


def measurement(at_s, after=1.0, *, pga_m_s2=0.2, source="live", part_id="pier", completeness=1.0, **figures):
    """An event of 40 s, `at_s` after START_S. By default its shaking is weak."""
    return EventMeasurement(
        id=f"bridge-{at_s}",
        site="bridge",
        source=source,
        start=to_datetime(START_S + at_s),
        end=to_datetime(START_S + at_s + 40),
        intensity=Intensity(pga_m_s2=pga_m_s2),
        nodes={"cap": NodeQuality(completeness=completeness)},
        parts={part_id: reading(after, **figures)},
    )


def save(store, *measurements, site=SITE):
    for one in measurements:
        store.save_measurements(site, [(one, None)])


def save_with_verdicts(store, site, event, traces=None):
    """As database version 1 held a final event, with no measurement, so that its verdicts are the test's own."""
    with store.database.transaction() as connection:
        store.save_open_event(site, event)
        if event.status == "final":
            connection.execute("UPDATE events SET status = 'final' WHERE id = ?", (event.id,))
            connection.execute("DELETE FROM histories WHERE site = ?", (site.id,))
        if traces:
            connection.execute("INSERT OR REPLACE INTO traces VALUES (?, ?)", (event.id, pack_traces(traces)))
