"""What a girder's reference takes from one judged event."""

from collections.abc import Iterable

from spanwatch.history.criteria import CRITERIA
from spanwatch.history.girder.criteria import EXPLANATIONS
from spanwatch.history.girder.readings import GirderReadings, log_stiffness
from spanwatch.history.girder.reference import GirderReference
from spanwatch.history.outcome import PartOutcome


def next_reference(readings: GirderReadings, outcomes: Iterable[PartOutcome]) -> GirderReference | None:
    """It grows sharper with each event that shows no change. The anchors move with it, so no baseline is dragged."""
    joint, old = readings.joint, readings.reference
    if joint is None:
        return None
    anchors = {
        name: log_stiffness(part.after.ratio, part.design_frequency_hz)
        for support in readings.girder.supports
        for aspect, part in readings.entry.measurement.parts[support.id].aspects.items()
        if part.after and (name := f"{support.id} {aspect}") in joint.after.names
    }
    if old is None:
        return GirderReference(estimate=joint.after, anchors=anchors, lacks_nodes=bool(joint.faults))
    anchors |= {name: old.anchors[name] + change.log_ratio for name, change in readings.changes.items()}
    is_alike = (
        not joint.faults
        and all(change.probability < EXPLANATIONS.supported for change in readings.changes.values())
        and not any(one.result.verdict == "loss" or one.result.cause in ("possible_loss", "rise") for one in outcomes)
    )
    if is_alike and any(abs(move) > EXPLANATIONS.new_reference_log for move in readings.expected.values()):
        return GirderReference(estimate=joint.after, anchors=anchors)
    return old.joined(joint.after, anchors, is_alike=is_alike and old.events < CRITERIA.baseline_readings)
