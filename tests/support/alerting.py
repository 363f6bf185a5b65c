"""Small sites and events, written out by field, for the tests of alerts and of InfluxDB."""

from spanwatch.results.event import Event, Intensity, PartResult, StiffnessRatio, worst_verdict
from spanwatch.site import Site
from spanwatch.times import to_datetime

START_S = 1_772_452_816.0  # 2026-03-02T12:00:16Z


def make_site(**keys):
    pier = {"id": "pier-2", "model": "pier", "axis": "y", "base": "footing", "top": "cap", "frequency_hz": 1.8}
    nodes = [{"id": "footing", "role": "ground"}, {"id": "cap"}]
    return Site.model_validate({"id": "river", "name": "River Bridge", "nodes": nodes, "components": [pier]} | keys)


def make_part(verdict="loss", after=0.77, minimum=None, **fields):
    ratio = StiffnessRatio(baseline=1.1, minimum=minimum, after=after)
    known = {"component": "pier-2", "method": "ukf-rm", "reason": "as measured", "design_frequency_hz": 1.8}
    return PartResult(verdict=verdict, stiffness_ratio=ratio, **known | fields)


def make_event(part=None, *, parts=None, pga_m_s2=6.06, **fields):
    parts = parts or {"pier-2": part or make_part()}
    known = {"id": "river-20260302T120016", "site": "river", "source": "live", "status": "final"}
    return Event(
        start=to_datetime(START_S),
        intensity=Intensity(pga_m_s2=pga_m_s2),
        verdict=worst_verdict(part.verdict for part in parts.values()),
        parts=parts,
        **known | fields,
    )
