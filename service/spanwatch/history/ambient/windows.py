"""What one window of ambient vibration does to a site's state."""

import math

from spanwatch.history.ambient.conditions import after_window
from spanwatch.history.ambient.judging import PartJudge
from spanwatch.history.ambient.recognition import without_ground_motion
from spanwatch.history.ambient.state import AmbientState, ModalBaseline, PartWatch
from spanwatch.history.ambient.structures import ModelledStructure, modelled_structures
from spanwatch.history.ambient.thermometers import present_c, read_thermometers
from spanwatch.history.ambient.tracking import StructureReading, StructureTracker
from spanwatch.history.criteria import CRITERIA
from spanwatch.history.entries import AmbientEntry
from spanwatch.history.identity import under_ids_of
from spanwatch.history.state import PartState, SiteState
from spanwatch.results.ambient import AmbientWindow, StructureModes
from spanwatch.results.condition import Condition
from spanwatch.results.measurement import UnknownReason
from spanwatch.results.tracking import TrackedStructure, TrackedWindow

_ABSENT = StructureModes(unknown=UnknownReason(cause="sensor", reason="its sensors are not in this record"))


def judge_window(entry: AmbientEntry, state: SiteState) -> tuple[SiteState, TrackedWindow, list[Condition]]:
    window, state = entry.measurement, under_ids_of(entry.site, state)
    thermometers = read_thermometers(state.ambient.thermometers, window)
    parts, baselines, tracked = dict(state.parts), list(state.ambient.baselines), {}
    conditions: list[Condition] = []
    for structure in modelled_structures(entry.site):
        old = structure.baseline_in(state.ambient)
        baseline = None if old is None or _is_outdated(old, structure, parts) else old
        if baseline is None:
            parts |= {part_id: _at_first_window(parts[part_id]) for part_id in structure.part_ids}
        shown = without_ground_motion(window.structures.get(structure.structure.id, _ABSENT), structure.supports)
        reading = StructureTracker(
            structure=structure,
            window=window,
            shown=shown,
            temperature_c=present_c(thermometers),
            threshold=entry.site.verdict.loss,
            is_in_doubt=any(_is_urgent(parts[one]) and not parts[one].watch.is_doubted for one in structure.part_ids),
            is_doubted=any(parts[one].watch.is_doubted for one in structure.part_ids),
            is_suspected=any(parts[one].watch.was_suspect and not _is_urgent(parts[one]) for one in structure.part_ids),
        ).read(baseline)
        for part_id in structure.part_ids:
            judge = PartJudge(
                part_id=part_id, state=parts[part_id], reading=reading, window=window, threshold=entry.site.verdict.loss
            )
            parts[part_id] = after_window(judge)
            conditions += filter(None, [parts[part_id].condition])
        baselines = [one for one in baselines if one is not old] + [*filter(None, [reading.baseline])]
        tracked[structure.structure.id] = TrackedStructure(modes=reading.modes, remark=_remark(shown, reading))
    ambient = AmbientState(thermometers=thermometers, baselines=tuple(baselines))
    own = {name: getattr(window, name) for name in AmbientWindow.model_fields}
    result = TrackedWindow(**own, temperature_c=present_c(thermometers), structures=tracked)
    return state.model_copy(update={"parts": parts, "ambient": ambient}), result, conditions


def _is_urgent(part: PartState) -> bool:
    return part.condition is not None and part.condition.priority.is_urgent


def _is_outdated(baseline: ModalBaseline, structure: ModelledStructure, parts: dict[str, PartState]) -> bool:
    """One that began under a call to inspect may be that of a soft structure, and starts again once that has ended."""
    return not baseline.is_undoubted and not any(_is_urgent(parts[part_id]) for part_id in structure.part_ids)


def _at_first_window(part: PartState) -> PartState:
    """A new baseline must not bury what earthquakes, or the baseline before it, have shown."""
    condition, fall = part.condition, None
    if condition and condition.is_ambient:
        fall = condition.lasting_change
    elif condition and condition.change and condition.change_interval and condition.change_interval[1] < 0:
        fall = condition.change if condition.change < -CRITERIA.least_change else None
    is_doubted = _is_urgent(part)
    watch = PartWatch(
        is_doubted=is_doubted,
        earlier_fall=math.log1p(fall) if fall and not is_doubted else 0.0,
        cleared_time=part.watch.cleared_time,
    )
    return part.model_copy(update={"watch": watch})


def _remark(shown: StructureModes, reading: StructureReading) -> str | None:
    faults = "; ".join(f"node {node_id} {fault}" for node_id, fault in (shown.faults | reading.faults).items())
    return reading.unknown.reason if reading.unknown else f"left out: {faults}" if faults else None
