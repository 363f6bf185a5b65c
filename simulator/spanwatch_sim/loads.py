"""The horizontal forces that traffic and wind put on a structure's masses."""

from functools import lru_cache

import numpy as np

from spanwatch.arrays import Array
from spanwatch_sim.ground.background import BLOCK, FADE, band_noise
from spanwatch_sim.sampling import add_overlap, seeded

_BAND_HZ = (0.2, 25.0)
_SWELL = 0.4  # the spread of the logarithm of their strength, from one block to the next


class AmbientLoads:
    """Independent random forces, which swell and fade together. A window is the same however the windows are cut."""

    def __init__(self, rms: Array, seed: int, structure_id: str) -> None:
        """There is one force for each value of `rms`, in its units."""
        self._rms, self._seed, self._structure_id = rms, seed, structure_id
        self._block = lru_cache(4)(self._make_block)

    def window(self, start: int, stop: int) -> Array:
        """Between two sample numbers, with a row for each force."""
        loads = np.zeros((len(self._rms), stop - start))
        for number in range(start // BLOCK - 1, stop // BLOCK + 1):
            add_overlap(loads, start, self._block(number), number * BLOCK)
        return loads

    def _make_block(self, number: int) -> Array:
        rng = seeded(self._seed, "loads", self._structure_id, number)
        strength = rng.lognormal(-(_SWELL**2), _SWELL)  # its mean square is 1
        return np.asarray(strength * self._rms[:, None] * FADE * band_noise((len(self._rms), 2 * BLOCK), _BAND_HZ, rng))
