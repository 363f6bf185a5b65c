"""Vehicles that cross a deck: their weight, their bounce, and the pull of their tyres."""

from functools import lru_cache

import numpy as np

from spanwatch.arrays import Array
from spanwatch_sim.frame.deck import DeckBeam
from spanwatch_sim.ground.background import BLOCK, SPEED_M_S, band_noise
from spanwatch_sim.sampling import RATE_HZ, add_overlap, seeded

_USUAL_WEIGHT_N = 3e4
_WEIGHT_SPREAD = 0.9  # of its logarithm: one vehicle in forty is a lorry of 18 t or more
_DYNAMIC_SHARES = np.array([[0.01], [0.015], [0.06]])  # RMS of the force along x, y and z, over the weight
_DYNAMIC_HZ = (0.5, 15.0)
_LANE = 0.2  # of the deck's width, from its centre line
_WHEELBASE_M = 5.0  # over which a vehicle comes onto a segment


class DeckTraffic:
    """The loads of a deck's traffic: forces along x, y and z, and a torque, at each of its joints.

    A window holds the same values however the windows are cut.
    """

    def __init__(self, beams: list[DeckBeam], vehicles_per_minute: float, seed: int) -> None:
        self._beams, self._per_block, self._seed = beams, vehicles_per_minute * BLOCK / RATE_HZ / 60, seed
        self.dofs = np.concatenate([joint.dofs[:4] for beam in beams for joint in beam.joints])
        self._from_m, self._to_m = beams[0].stations_m[0] - _WHEELBASE_M, beams[-1].stations_m[-1] + _WHEELBASE_M
        self._longest_blocks = int((self._to_m - self._from_m) / min(SPEED_M_S) * RATE_HZ / BLOCK) + 1
        self._block = lru_cache(self._longest_blocks + 2)(self._make_block)

    def window(self, start: int, stop: int) -> Array:
        """Between two sample numbers, with a row for each of `dofs`."""
        loads = np.zeros((len(self.dofs), stop - start))
        for number in range(max(start // BLOCK - self._longest_blocks, 0), stop // BLOCK + 1):
            for arrival, crossing in self._block(number):
                add_overlap(loads, start, crossing, arrival)
        return loads

    def _make_block(self, number: int) -> list[tuple[int, Array]]:
        rng = seeded(self._seed, "traffic", number)
        arrivals = number * BLOCK + rng.integers(BLOCK, size=rng.poisson(self._per_block))
        return [(int(arrival), self._crossing(rng)) for arrival in arrivals]

    def _crossing(self, rng: np.random.Generator) -> Array:
        sense = rng.choice([-1, 1])
        at_m = np.arange(self._from_m, self._to_m, rng.uniform(*SPEED_M_S) / RATE_HZ)[::sense]
        weight_n = _USUAL_WEIGHT_N * rng.lognormal(0, _WEIGHT_SPREAD)
        forces_n = weight_n * _DYNAMIC_SHARES * band_noise((3, len(at_m)), _DYNAMIC_HZ, rng)
        forces_n[2] -= weight_n
        loads = []
        for beam in self._beams:
            inside_m = np.minimum(at_m - beam.stations_m[0], beam.stations_m[-1] - at_m)
            on_beam = np.sin(np.pi / 2 * np.clip(inside_m / _WHEELBASE_M + 0.5, 0, 1)) ** 2
            actions = on_beam * np.vstack([forces_n, -sense * _LANE * beam.section.width_m * forces_n[2]])
            loads += [actions * np.interp(at_m, beam.stations_m, unit) for unit in np.eye(len(beam.joints))]
        return np.vstack(loads)
