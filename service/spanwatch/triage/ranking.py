"""The order of inspection, of parts and of bridges, and how loudly a result is announced."""

import math
from collections.abc import Iterable, Sequence
from typing import Final, NamedTuple

from spanwatch.results.event import Event
from spanwatch.results.priority import Priority
from spanwatch.site import Site
from spanwatch.site.alerting import Severity
from spanwatch.triage.findings import PartFinding, finding_in_event, labelled

# Among parts that are otherwise alike: what was seen comes before what could not be.
_CAUSES_FIRST = ("possible_loss", "rise", "sensor")


class InspectionRank(NamedTuple):
    """A place in the order of inspection. Lower is sooner, so each figure is negated."""

    priority: Priority
    size: float = 0  # of a certain fall, or of a movement against its limit
    pga_m_s2: float = 0
    cause: int = len(_CAUSES_FIRST)
    possible_fall: float = 0


NO_VERDICT: Final = InspectionRank(Priority.UNJUDGED)  # after every `unknown`, since no shaking lies behind it


def rank_of(finding: PartFinding) -> InspectionRank:
    priority, fall = finding.priority, round(finding.fall or 0, 2)
    if priority == Priority.OVERSTRAINED and finding.overstrain:
        size = finding.overstrain.ratio
    else:
        size = 0 if finding.verdict == "unknown" else fall
    pga_m_s2 = finding.event.intensity.pga_m_s2 if finding.event else 0
    return InspectionRank(
        priority=priority,
        size=-size,
        pga_m_s2=-math.inf if pga_m_s2 is None else -pga_m_s2,
        cause=_CAUSES_FIRST.index(finding.cause) if finding.cause in _CAUSES_FIRST else len(_CAUSES_FIRST),
        possible_fall=-fall,
    )


def ranked(findings: Iterable[PartFinding]) -> list[PartFinding]:
    return sorted(findings, key=rank_of)


def findings_of(site: Site, event: Event) -> list[PartFinding]:
    """Its parts, the one to inspect first at the head."""
    return ranked(labelled(site, (finding_in_event(site, event, part_id) for part_id in event.parts)))


def parts_in_order(site: Site, event: Event) -> list[str]:
    return [finding.part_id for finding in findings_of(site, event)]


def overstrained(findings: Iterable[PartFinding]) -> list[PartFinding]:
    """Those that moved past their limit, the furthest past it first."""
    ratios = [(finding.overstrain.ratio, finding) for finding in findings if finding.overstrain]
    return [finding for _, finding in sorted(ratios, key=lambda entry: -entry[0])]


def severity_of(findings: Sequence[PartFinding]) -> Severity:
    """Strong shaking is always worth a warning. So is a bad sensor, which may also have understated the shaking."""
    priorities = {finding.priority for finding in findings}
    if priorities & {Priority.LOSS, Priority.OVERSTRAINED}:
        return "critical"
    is_notable = any(finding.is_after_strong_shaking or finding.cause == "sensor" for finding in findings)
    return "warning" if is_notable or priorities & {Priority.SUSPECT, Priority.RECOVERED} else "info"
