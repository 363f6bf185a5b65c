"""Tells what is no change of stiffness, or may hide one: the ground's motion, a sensor gone wrong, a mistaken mode."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from spanwatch.arrays import Mask
from spanwatch.history.ambient.baseline import PresentBaseline
from spanwatch.history.ambient.criteria import PAIRING, RECOGNITION
from spanwatch.history.ambient.pairing import ObservedModes
from spanwatch.results.ambient import StructureModes
from spanwatch.results.measurement import UnknownReason
from spanwatch.results.modes import MeasuredMode

_ONLY_GROUND = UnknownReason(cause="weak_shaking", reason="too little vibration: it only moves with its supports")
_LIVELY_SUPPORT = UnknownReason(
    cause="sensor",
    reason="a support vibrates and the structure does not. Check that its sensors work, and are not swapped",
)


def without_ground_motion(shown: StructureModes, supports: Collection[str]) -> StructureModes:
    """A peak in which the supports move as the structure does strains no part, so no loss would move it."""
    if not shown.modes:
        return shown
    is_support, sizes = np.array([name in supports for name in shown.channels]), np.abs([m.shape for m in shown.modes])
    at_supports, own = (sizes[:, rows].max(axis=1, initial=0) for rows in (is_support, ~is_support))
    is_own = at_supports < RECOGNITION.ground_share * own
    unknown = _LIVELY_SUPPORT if (own < RECOGNITION.deaf_share * at_supports).any() else _ONLY_GROUND
    modes = tuple(mode for mode, is_kept in zip(shown.modes, is_own, strict=True) if is_kept)
    return shown.model_copy(update={"modes": modes, "unknown": None if modes else unknown})


def without_deaf_node(shown: StructureModes, present: PresentBaseline) -> StructureModes:
    """One that sends only its own noise would read as a stiff support. Several still ones are a span at rest."""
    row, channels = present.regressors.expected, present.stored.channels
    known = np.abs([one.shape(row) for one in present.filters if one.mode.model_index is not None])
    nodes = {name: name.rpartition(".")[0] for name in shown.channels if name in present.model.channels}
    if not len(known) or len(set(nodes.values())) == 1:
        return shown
    usual = dict(zip(channels, (known / known.max(axis=1, keepdims=True)).max(axis=0), strict=True))
    now = dict(zip(shown.channels, np.abs([mode.shape for mode in shown.modes]).max(axis=0), strict=True))
    lively = [name for name in nodes if usual[name] > RECOGNITION.lively_share]
    heard = {nodes[name] for name in lively if now[name] > RECOGNITION.deaf_share * usual[name]}
    deaf = {nodes[name] for name in lively} - heard
    if len(deaf) != 1 or len(shown.modes) < len(known):
        return shown
    rows = [at for at, name in enumerate(shown.channels) if name.rpartition(".")[0] not in deaf]
    changes = {
        "channels": tuple(shown.channels[at] for at in rows),
        "modes": tuple(one.model_copy(update={"shape": tuple(one.shape[at] for at in rows)}) for one in shown.modes),
        "faults": shown.faults | dict.fromkeys(deaf, "shows none of the modes"),
    }
    return shown.model_copy(update=changes)


def has_moved_sensor(present: PresentBaseline, observed: ObservedModes, threshold: float) -> bool:
    """The frequencies are the usual ones and a shape is not. A loss cannot change a shape and leave them all."""
    known, row = [one for one in present.filters if one.mode.is_regular], present.regressors.whole
    loss = -math.log1p(-threshold)
    log_squares = np.array([one.log_square(row) for one in known])
    # Nothing is learned while a sensor is out of place, so the weather is known ever less well.
    reach = loss if present.stored.has_moved_sensor else PAIRING.frequency_slack
    is_near = (np.abs(observed.log_squares[:, None] - log_squares) < reach) & observed.is_strong[:, None]
    if not is_near[observed.is_strong].any(axis=1).all():
        return False
    for at, own in enumerate(known):
        if own.mode.model_index is not None and is_near[:, at].any():
            rows: Mask = observed.is_measured & own.is_seen
            close = [one for one, gap in zip(known, log_squares - log_squares[at], strict=True) if abs(gap) < loss]
            usual = np.array([one.shape(row)[rows] for one in close]).T  # close modes mix
            shapes = observed.shapes[rows][:, is_near[:, at]]
            explained = usual @ np.linalg.lstsq(usual, shapes, rcond=None)[0]
            is_odd = (explained**2).sum(axis=0) < RECOGNITION.least_mac * (shapes**2).sum(axis=0)
            if is_odd.all() or (is_odd.any() and present.stored.has_moved_sensor):
                return True
    return False


def has_unexplained_fall(
    present: PresentBaseline,
    modes: Sequence[MeasuredMode],
    observed: ObservedModes,
    identities: Mapping[int, int],
    threshold: float,
) -> bool:
    """A regular mode is missing, and a strong new one lies far below it. The modes that are left then prove nothing.

    With one sensor, no shape says which of two modes is the part's. It may be one that the model left out.
    """
    row = present.regressors.whole
    missing = [one for at, one in enumerate(present.filters) if one.mode.is_regular and at not in identities.values()]
    gaps = np.abs(observed.log_squares[:, None] - np.array([one.log_square(row) for one in missing]))
    is_new = observed.is_strong & (gaps > PAIRING.frequency_slack).all(axis=1)
    strange = set(np.flatnonzero(is_new).tolist()) - identities.keys()
    for one in missing if strange else ():
        shape = one.shape(row) * observed.is_measured
        is_alike = (observed.shapes.T @ shape) ** 2 > RECOGNITION.least_mac * (shape @ shape)
        may_be_it = (is_alike & (len(present.model.channels) == 1)) | (one.mode.model_index is not None)
        if any(
            may_be_it[new]
            and math.expm1(observed.log_squares[new] - one.log_square(row)) < -threshold
            and modes[new].rms_m_s2 > RECOGNITION.lively_share * one.mode.rms_m_s2
            for new in strange
        ):
            return True
    return False


def has_strange_mode(
    present: PresentBaseline, modes: Sequence[MeasuredMode], observed: ObservedModes, known_rows: Collection[int]
) -> bool:
    """One that is as lively as those of its model were."""
    usual_m_s2 = min(one.mode.rms_m_s2 for one in present.filters if one.mode.model_index is not None)
    return any(
        observed.is_strong[row] and mode.rms_m_s2 > RECOGNITION.lively_share * usual_m_s2 and row not in known_rows
        for row, mode in enumerate(modes)
    )
