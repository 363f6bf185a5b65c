"""The ground under every support, at any time."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from spanwatch.arrays import Array
from spanwatch.site.nodes import Node
from spanwatch_sim.ground.background import BLOCK, background_block
from spanwatch_sim.ground.stochastic import stochastic_motion
from spanwatch_sim.ground.supports import distances_m, on_grid, spread
from spanwatch_sim.happenings import STILL, Background, Earthquake, GroundMotion
from spanwatch_sim.sampling import add_overlap, seeded, to_samples

_KEPT = 8  # earthquakes or blocks of background, for the windows that follow


class Ground:
    """The simulated motion of every support: earthquakes, ambient vibration and traffic.

    A window holds the same values however the windows are cut.
    """

    def __init__(
        self,
        supports: Sequence[Node],
        earthquakes: Sequence[Earthquake | GroundMotion],
        background: Background,
        seed: int,
    ) -> None:
        self._along_m = distances_m(supports)
        self._earthquakes = earthquakes
        self._background = background
        self._seed = seed
        self._earthquake = lru_cache(_KEPT)(self._make_earthquake)
        self._block = lru_cache(_KEPT)(self._make_block)

    def window(self, start: int, stop: int) -> Array:
        """Acceleration in m/s2 between two sample numbers, shaped (support, axis, sample)."""
        window = np.zeros((len(self._along_m), 3, stop - start))
        for number, earthquake in enumerate(self._earthquakes):
            arrival = to_samples(earthquake.at_s)
            if arrival < stop and to_samples(earthquake.end_s) + 1 >= start:
                add_overlap(window, start, self._earthquake(number), arrival)
        if self._background != STILL:
            for number in range(start // BLOCK - 1, stop // BLOCK + 1):
                add_overlap(window, start, self._block(number), number * BLOCK)
        return window

    def _make_earthquake(self, number: int) -> Array:
        earthquake, rng = self._earthquakes[number], seeded(self._seed, "earthquake", number)
        motion = stochastic_motion(earthquake, rng) if isinstance(earthquake, Earthquake) else on_grid(earthquake)
        if earthquake.uniform:
            return np.tile(motion, (len(self._along_m), 1, 1))
        return spread(motion, self._along_m, rng)

    def _make_block(self, number: int) -> Array:
        return background_block(self._background, self._along_m, seeded(self._seed, "background", number))
