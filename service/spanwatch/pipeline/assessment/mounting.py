"""Finds a sensor that is turned, or reports in other units, from how it moves against the rest.

Well below resonance a structure rides on its supports whatever its stiffness. If the sensors disagree there, and
agree once one node's axes are flipped, swapped or scaled, that node is not mounted or set as the site file says.
"""

import math
from collections.abc import Iterator

import numpy as np

from spanwatch.arrays import Array, Complex
from spanwatch.models.network import Network
from spanwatch.pipeline.frames import GRID_RATE_HZ, Frames
from spanwatch.signals.gaps import bridge_gaps
from spanwatch.signals.spectra import fast_length
from spanwatch.site.components import Channel, Component
from spanwatch.units import AXES, G_M_S2

_BAND = (0.12, 0.5)  # of the lowest mode
_LEAST_BINS = 4
_AGREES = 0.15  # the disagreement is 0 for equal motions, 1 for unrelated ones and 2 for opposite ones
_MUST_IMPROVE = 4.0
_SCALES = (4.0, G_M_S2, 100.0, 1000.0)


def find_misfitted_node(
    component: Component, network: Network, stiffness: Array, frames: Frames
) -> tuple[str, str] | None:
    """The node and its fault. Where two nodes only disagree with each other, the words allow for either."""
    inputs = network.input_count
    lost = np.isnan(frames.select(component.channels)).any(axis=1)
    length = fast_length(len(frames))
    frequencies_hz = np.fft.rfftfreq(length, 1 / GRID_RATE_HZ)

    def spectra(channels: list[Channel]) -> Complex:
        values = frames.select(channels)
        values[lost] = np.nan
        values = bridge_gaps(values)
        return np.fft.rfft(values - values.mean(axis=0), length, axis=0)

    measured = spectra(list(component.channels))
    parameters = np.ones(len(network.parameter_names))
    parameters[: len(stiffness)] = stiffness
    expected_hz = network.modes(parameters)[0][0]
    resonance_hz = min(expected_hz, _resonance_hz(measured, inputs, frequencies_hz, expected_hz))
    parameters[: len(stiffness)] *= (resonance_hz / expected_hz) ** 2
    slow = (frequencies_hz > _BAND[0] * resonance_hz) & (frequencies_hz < _BAND[1] * resonance_hz)
    if slow.sum() < _LEAST_BINS:
        return None
    transfer = network.transfer(frequencies_hz[slow], parameters)

    def disagreement(values: Complex) -> float:
        predicted, seen = np.einsum("foi,fi->fo", transfer, values[:, :inputs]), values[:, inputs:]
        sizes = np.sum(np.abs(predicted) ** 2 + np.abs(seen) ** 2, axis=0) + 1e-30
        return float(np.max(np.sum(np.abs(seen - predicted) ** 2, axis=0) / sizes))

    as_mounted = disagreement(measured[slow])
    if as_mounted < _AGREES:
        return None
    trials = []
    for node_id in reversed(component.node_ids):
        own = [index for index, channel in enumerate(component.channels) if channel.node_id == node_id]
        axes = [AXES.index(component.channels[index].axis) for index in own]
        node = spectra([Channel(node_id, axis) for axis in AXES])[slow]
        for fault, correction in _corrections():
            corrected = measured[slow]
            corrected[:, own] = (node @ correction.T)[:, axes]
            trials.append((round(disagreement(corrected), 6), node_id, fault))
    left, node_id, fault = min(trials, key=lambda trial: trial[0])
    if left > min(as_mounted / _MUST_IMPROVE, 2 * _AGREES):
        return None
    others = [other for other in component.node_ids if other != node_id]
    return node_id, f"{fault} (or else {others[0]} is the one at fault)" if len(others) == 1 else fault


def _resonance_hz(spectra: Complex, inputs: int, frequencies_hz: Array, expected_hz: float) -> float:
    """Where the response stands highest above the input, which neither sign nor scale changes."""
    edges_hz = expected_hz * np.geomspace(0.2, 1.5, 16)
    power = np.abs(spectra) ** 2
    ground, response = (
        np.histogram(frequencies_hz, edges_hz, weights=side.sum(axis=1))[0] / np.diff(edges_hz)
        for side in (power[:, :inputs], power[:, inputs:])
    )
    peak = int(np.argmax(response / (ground + 0.02 * ground.max() + 1e-30)))
    return math.sqrt(edges_hz[peak] * edges_hz[peak + 1])


def _corrections() -> Iterator[tuple[str, Array]]:
    """Each fault, with the matrix that would undo it."""
    for signs in ([-1, 1, 1], [1, -1, 1], [1, 1, -1], [-1, -1, 1]):
        yield "points the opposite way to its axes in the site file", np.diag(signs).astype(np.float64)
    for first, second in ((0, 1), (0, 2), (1, 2)):
        for signs in ([1, 1], [1, -1], [-1, 1], [-1, -1]):
            swap = np.eye(3)
            swap[[first, second]] = swap[[second, first]] * np.array(signs)[:, None]
            yield f"has {AXES[first]} and {AXES[second]} swapped", swap
    for scale in _SCALES:
        yield f"reads about {scale:.0f} times too low, as with wrong units", scale * np.eye(3)
        yield f"reads about {scale:.0f} times too high, as with wrong units", np.eye(3) / scale
