"""Fits the loops of all of a girder's isolators at once, to the motion that they gave the bridge.

Each line is driven by its measured displacement u, with F = Kd u + Qd z. z grows with u until its size is 1, at yield,
in both directions at once. The elastic stiffness Ku is the one that the frame's fit found.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from spanwatch.arrays import Array
from spanwatch.compiled import kernel
from spanwatch.refinement.girder.forces import SupportForces
from spanwatch.refinement.girder.noise import residual_whitening
from spanwatch.site.drawings import PlanAxis

_ROUNDS = 5
_PRIOR_LOG_ERROR = 0.4
_NUDGE = 0.05  # of a logarithm. A wide one, since z has corners
_INDEPENDENT_LINES = 12.0  # in the band, as the model's error is smooth in frequency
_STIFFEST = 0.9  # Kd against Ku


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class FittedLoop:
    """One line of isolators in one event. Forces are per kilogram of deck."""

    kd_per_s2: float
    kd_log_error: float
    qd_m_s2: float
    ku_per_s2: float
    ductility: float  # its peak displacement over that at yield
    forces_m_s2: dict[PlanAxis, Array]  # of spring and dashpot

    @property
    def yield_force_m_s2(self) -> float:
        return self.qd_m_s2 / (1 - self.kd_per_s2 / self.ku_per_s2)


@dataclass(frozen=True, slots=True, eq=False)
class _Line:
    places: list[tuple[int, int]]  # for each direction: its frame, and its place among that frame's supports
    displacements_m: Array
    springs: Array

    def spring_forces(self, log_kd: float, log_qd: float) -> Array:
        kd, qd = min(math.exp(log_kd), _STIFFEST * self.springs.min()), math.exp(log_qd)
        return kd * self.displacements_m + qd * hysteretic_variable(
            self.displacements_m * (self.springs[:, None] - kd) / qd
        )

    def extra_forces(self, logs: Array) -> Array:
        return self.spring_forces(*logs) - self.springs[:, None] * self.displacements_m


def fit_loops(
    frames: Sequence[SupportForces], guesses: Mapping[str, tuple[float, float]], band_hz: tuple[float, float]
) -> dict[str, FittedLoop]:
    """`guesses` gives Kd and Qd for each line of isolators, per kilogram of deck."""
    lines = {part_id: line for part_id in guesses if (line := _line_of(frames, part_id)).places}
    if not lines:
        return {}
    prior = np.log([guesses[part_id] for part_id in lines])
    logs = prior.copy()
    for _ in range(_ROUNDS):
        information = np.eye(logs.size) / _PRIOR_LOG_ERROR**2
        gradient = information @ (prior - logs).ravel()
        forces = [_forces_and_slopes(line, own) for line, own in zip(lines.values(), logs, strict=True)]
        for index, frame in enumerate(frames):
            jacobian, residual = _linearised(frame, index, list(lines.values()), forces, band_hz)
            information += jacobian.T @ jacobian
            gradient += jacobian.T @ residual
        logs += np.clip(np.linalg.solve(information, gradient), -_PRIOR_LOG_ERROR, _PRIOR_LOG_ERROR).reshape(logs.shape)
    errors = np.sqrt(np.linalg.inv(information).diagonal()).reshape(logs.shape)
    found = zip(lines.items(), logs, errors[:, 0], strict=True)
    return {part_id: _fitted(frames, line, own, error) for (part_id, line), own, error in found}


def _line_of(frames: Sequence[SupportForces], part_id: str) -> _Line:
    places = [
        (index, place)
        for index, frame in enumerate(frames)
        for place, (owner, _) in enumerate(frame.keys)
        if owner == part_id and frame.springs[place] > 0
    ]
    displacements_m = np.array([frames[index].displacements_m[place] for index, place in places])
    return _Line(places, displacements_m, np.array([frames[index].springs[place] for index, place in places]))


def _forces_and_slopes(line: _Line, logs: Array) -> Array:
    """(direction, 3, time): the extra force, and its derivatives by the logarithms of Kd and Qd."""
    extra = line.extra_forces(logs)
    return np.stack(
        [extra, *((line.extra_forces(logs + _NUDGE * unit) - extra) / _NUDGE for unit in np.eye(2))], axis=1
    )


def _linearised(
    frame: SupportForces, index: int, lines: list[_Line], forces: list[Array], band_hz: tuple[float, float]
) -> tuple[Array, Array]:
    """The whitened Jacobian and residual of one frame's outputs."""
    inside = (frame.frequencies_hz > band_hz[0]) & (frame.frequencies_hz < band_hz[1])
    residual = frame.unexplained[inside].copy()
    jacobian = np.zeros((*residual.shape, len(lines), 2), dtype=np.complex128)
    for column, (line, own) in enumerate(zip(lines, forces, strict=True)):
        for (of_frame, place), series in zip(line.places, own, strict=True):
            if of_frame == index:
                effects = frame.effects[inside, :, place, None] * frame.as_accelerations(series)[inside, None, :]
                residual -= effects[..., 0]
                jacobian[:, :, column] += effects[..., 1:]
    whitening = residual_whitening(residual[None], frame.unexplained[None, inside])[0]
    whitening *= math.sqrt(min(_INDEPENDENT_LINES / inside.sum(), 1.0))
    both = whitening @ np.concatenate([jacobian.reshape(*residual.shape, -1), residual[..., None]], axis=2)
    rows = np.concatenate([both.real, both.imag]).reshape(-1, both.shape[2])
    return rows[:, :-1], rows[:, -1]


def _fitted(frames: Sequence[SupportForces], line: _Line, logs: Array, kd_log_error: float) -> FittedLoop:
    ku, qd = float(line.springs.mean()), math.exp(logs[1])
    kd = min(math.exp(logs[0]), _STIFFEST * float(line.springs.min()))
    forces = {}
    for (index, place), spring, moved_m in zip(
        line.places, line.spring_forces(*logs), line.displacements_m, strict=True
    ):
        frame = frames[index]
        forces[frame.keys[place][1]] = spring + frame.dashpots[place] * frame.rate_hz * np.gradient(moved_m)
    peak_m = float(np.sqrt(np.sum(line.displacements_m**2, axis=0)).max())
    return FittedLoop(
        kd_per_s2=kd,
        kd_log_error=float(kd_log_error),
        qd_m_s2=qd,
        ku_per_s2=ku,
        ductility=peak_m * (ku - kd) / qd,
        forces_m_s2=forces,
    )


@kernel
def hysteretic_variable(strains: Array) -> Array:
    """From displacements over the one at yield: an elastic step, and then a radial return to the circle of yield."""
    directions, count = len(strains), len(strains[0])
    z = np.zeros((directions, count))
    for time in range(1, count):
        square = 0.0
        for axis in range(directions):
            z[axis, time] = z[axis, time - 1] + strains[axis, time] - strains[axis, time - 1]
            square += z[axis, time] ** 2
        for axis in range(directions):
            z[axis, time] /= max(math.sqrt(square), 1.0)
    return z
