"""Small packets, events and sites for the tests of storage and of the gateway."""

import tomllib

import numpy as np

from spanwatch.results.event import Event, Intensity, NodeQuality, PartResult, StiffnessRatio, Stretch
from spanwatch.samples import SampleBlock
from spanwatch.site import Site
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


def event(at_s, *, after=1.0, verdict="unchanged", length_s=40, completeness=1.0, **changes):
    """A final live event, `at_s` after START_S, that seeds the baseline unless it is a loss."""
    start, end = to_datetime(START_S + at_s), to_datetime(START_S + at_s + length_s)
    part = PartResult(
        component="pier",
        method="ukf-rm",
        verdict=verdict,
        reason="as the test has it",
        stiffness_ratio=StiffnessRatio(after=after, after_interval=(after * 0.99, after * 1.01)),
        after_stretch=Stretch(start=start, end=end, amplitude_m_s2=0.1),
        design_frequency_hz=1.8,
        seeds_baseline=verdict != "loss",
    )
    fields = {"id": f"bridge-{at_s}", "site": "bridge", "source": "live", "status": "final", "start": start, "end": end}
    fields |= {"intensity": Intensity(), "verdict": verdict, "parts": {"pier": part}}
    return Event(**fields | {"nodes": {"cap": NodeQuality(completeness=completeness)}} | changes)
