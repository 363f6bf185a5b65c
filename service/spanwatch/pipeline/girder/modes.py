"""The modes of the frames that an earthquake was fitted with. The fit knows them far better than any one stiffness."""

from collections.abc import Sequence

import numpy as np

from spanwatch.models.eigenproblem import Eigenproblem
from spanwatch.models.fitted_modes import fitted_modes
from spanwatch.models.girder.frame import Order
from spanwatch.pipeline.girder.reading import FrameReading
from spanwatch.results.modes import MeasuredMode, ModeSet


def modes_of(readings: Sequence[FrameReading]) -> ModeSet:
    """Those within the band of the fit."""
    channels = [channel for reading in readings for channel in reading.after.frame.outputs]
    modes: list[MeasuredMode] = []
    for reading in readings:
        fit, frame = reading.after, reading.after.frame
        own = np.flatnonzero(frame.orders != Order.DAMPING)
        sensing = np.zeros((len(channels), frame.coordinate_count))
        sensing[[channels.index(channel) for channel in frame.outputs]] = frame.sensing
        matrices = frame.matrices[own, :, : frame.coordinate_count]
        problem = Eigenproblem(matrices=matrices, is_mass=frame.orders[own] == Order.MASS, sensing=sensing)
        solution = problem.solve(fit.unknowns[own])
        modes += fitted_modes(solution, fit.covariance[np.ix_(own, own)], reading.record.band.high_hz)
    return ModeSet(channels=tuple(map(str, channels)), modes=tuple(sorted(modes, key=lambda mode: mode.frequency_hz)))
