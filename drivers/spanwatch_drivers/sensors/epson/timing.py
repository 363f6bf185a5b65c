"""Frames carry no time. Their counter spaces them, and the host's clock anchors them."""

from itertools import pairwise
from statistics import mode
from typing import Final

import numpy as np

from spanwatch.units import AXES
from spanwatch.wire.epson import M_S2_PER_COUNT, temperature_c
from spanwatch_drivers.node import SensorReading
from spanwatch_drivers.sample_clock import SampleClock
from spanwatch_drivers.sensors.epson.frames import Frame

_READING_S: Final = 0.25
_FRAMES_FOR_STEP: Final = 24
_COUNTER_RANGE: Final = 2**16


class FrameTimer:
    """A buffer that dates frames and gathers them into readings. Lost frames leave a gap of the right length."""

    def __init__(self, rate_hz: float) -> None:
        self.lost_frames = 0
        self._clock = SampleClock(rate_hz, rate_tolerance=1e-3, jitter_s=0.002, step_s=0.25)
        self._step: int | None = None  # of the counter; not documented, so it is learned
        self._unplaced: list[Frame] = []
        self._run: list[Frame] = []
        self._index = 0  # of the last frame
        self._counter: int | None = None

    def add(self, frames: list[Frame], steady_s: float, utc_s: float) -> list[SensorReading]:
        """The two times are one moment, just after the frames were read. A step in UTC leaves the fit alone."""
        self._unplaced += frames
        if self._step is None:
            if len(self._unplaced) < _FRAMES_FOR_STEP:
                return []
            self._step = mode((b.counter - a.counter) % _COUNTER_RANGE for a, b in pairwise(self._unplaced))
        if not self._unplaced:
            return []
        frames, self._unplaced = self._unplaced, []
        runs = self._place(frames, self._step)
        self._clock.observe(self._index, steady_s)
        return [self._reading(last_index, run, utc_s - steady_s) for last_index, run in runs]

    def _place(self, frames: list[Frame], step: int) -> list[tuple[int, list[Frame]]]:
        """The runs that are complete, each with the index of its last frame."""
        runs: list[tuple[int, list[Frame]]] = []
        for frame in frames:
            advance = self._advance(frame.counter, step)
            if advance is None:  # what came before has no known place on the new line
                runs, self._run, advance = [], [], 1
                self._clock.restart()
            if advance == 0:
                continue
            if self._run and advance > 1:
                runs.append((self._index, self._run))
                self._run = []
            self.lost_frames += advance - 1
            self._index += advance
            self._run.append(frame)
            if len(self._run) >= _READING_S * self._clock.rate_hz:
                runs.append((self._index, self._run))
                self._run = []
        return runs

    def _advance(self, counter: int, step: int) -> int | None:
        """By how many frames, or None if the counter has jumped, as after a reset or a gap longer than its range."""
        before, self._counter = self._counter, counter
        if before is None or step == 0:
            return 1
        frames, rest = divmod((counter - before) % _COUNTER_RANGE, step)
        return None if rest else frames

    def _reading(self, last_index: int, run: list[Frame], utc_offset_s: float) -> SensorReading:
        values_m_s2 = np.array([(frame.x, frame.y, frame.z) for frame in run]).T * M_S2_PER_COUNT
        return SensorReading(
            self._clock.time_of(last_index - len(run) + 1) + utc_offset_s,
            self._clock.rate_hz,
            dict(zip(AXES, values_m_s2, strict=True)),
            temperature_c=temperature_c(run[-1].temperature),
        )
