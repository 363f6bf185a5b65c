"""Reads the stabilisation diagram: poles that recur from order to order become candidates for modes."""

from dataclasses import dataclass

import numpy as np

from spanwatch.arrays import Array, Complex, Mask
from spanwatch.modal.criteria import CRITERIA
from spanwatch.modal.subspace import Poles


@dataclass(frozen=True, slots=True, kw_only=True)
class Candidate:
    """A cluster of stable poles, which the spectrum has yet to confirm."""

    frequency_hz: float
    damping_ratio: float
    shape: Array  # real, with +1 as its largest entry
    stable_share: float  # of the model orders


def cluster(poles: Poles) -> tuple[list[Candidate], Mask]:
    """The candidates, and which poles belong to one. The densest cluster is taken first, one pole from each order."""
    values = poles.values
    mac = np.abs(poles.directions @ poles.directions.conj().T) ** 2
    distance = np.abs(values[:, None] - values) / np.abs(values) / CRITERIA.pole_tolerance
    closeness = np.maximum(1 - distance - (1 - mac) / CRITERIA.mac_tolerance, 0)
    free, stable = np.ones(len(values), bool), np.zeros(len(values), bool)
    candidates = []
    needed = max(3, CRITERIA.min_stable_share * poles.order_count)
    while (possible := free & ((closeness > 0) @ free.astype(float) >= needed)).any():
        centre = int(np.argmax(closeness @ free * possible))
        near = np.flatnonzero(free & (closeness[centre] > 0))
        near = near[np.argsort(-closeness[centre, near])]
        members = near[np.unique(poles.orders[near], return_index=True)[1]]
        free[members] = free[centre] = False
        if len(members) < needed:
            continue
        stable[members] = True
        turns = poles.directions[members].conj() @ poles.directions[centre]
        frequencies_hz = np.abs(values[members])
        candidates.append(
            Candidate(
                frequency_hz=float(np.median(frequencies_hz)),
                damping_ratio=float(np.median(-values[members].real / frequencies_hz)),
                shape=_real_shape(turns @ poles.shapes[members]),
                stable_share=len(members) / poles.order_count,
            )
        )
    return candidates, stable


def join_bands(upper: list[Candidate], lower: list[Candidate], boundary_hz: float) -> list[Candidate]:
    """Both bands see the modes near their boundary, so it is moved to where it parts no group of close ones."""
    reach = CRITERIA.band_overlap**0.8
    cuts_hz = boundary_hz * np.geomspace(1 / reach, reach, 41)
    crowding = np.zeros(len(cuts_hz))
    for candidate in upper + lower:
        crowding += candidate.stable_share**2 / (np.log(cuts_hz / candidate.frequency_hz) ** 2 + 1e-4)
    cut_hz = cuts_hz[np.argmin(crowding)]
    return [c for c in upper if c.frequency_hz >= cut_hz] + [c for c in lower if c.frequency_hz < cut_hz]


def _real_shape(shape: Complex) -> Array:
    """The real vector that is nearest to a complex one."""
    real: Array = (shape * np.exp(-0.5j * np.angle(shape @ shape))).real
    return real / real.flat[np.argmax(np.abs(real))]
