"""The reasons for which a component's record gives no stiffness after the shaking."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from spanwatch.arrays import Array, Mask
from spanwatch.models.network import STIFFNESS_BOUNDS
from spanwatch.pipeline.assessment.findings import Doubt
from spanwatch.pipeline.assessment.stretches import Readout, Stretches
from spanwatch.pipeline.assessment.transmissibility import Transmissibility
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.refinement.spectra import Spectra
from spanwatch.signals.gaps import incomplete
from spanwatch.site.components import Channel, Component

_LEAST_FOLLOWING = 0.2  # a correlation; real bridges stay well above it
_GAPPY = 0.05
_OFF_BOUNDS = 4.0  # a filter that ends within this factor of its bounds has collapsed
_FAINT = 0.1  # of the strongest sensor's motion
_STILL_STRONG = 0.25  # of the ground's greatest power


def find_doubt(component: Component, stretches: Stretches) -> Doubt | None:
    after, lost = stretches.after, np.isnan(stretches.values_m_s2)
    if missing := find_missing_structure(component, stretches):
        return missing
    if after is None:
        return _why_nothing_was_read(component, stretches)
    if strays := _names(component.outputs, _strays(stretches.tail or stretches, after)):
        supports = _names(component.inputs, np.ones(len(component.inputs), dtype=bool))
        return Doubt(
            "no_fit",
            f"{strays} did not move with {supports} as any stiffness would make it. "
            "Check the mounting, the clocks, and the axes in the site file",
        )
    lowest, highest = STIFFNESS_BOUNDS
    stiffness = after.parameters[: len(after.log_errors)]
    if after.fit is None and (stiffness.min() < _OFF_BOUNDS * lowest or stiffness.max() > highest / _OFF_BOUNDS):
        nodes = ", ".join(component.node_ids)
        return Doubt("no_fit", f"the filter found no stiffness that fits. Check the part, and the nodes {nodes}")
    if _ground_still_strong(stretches, after.stop):
        silent = _names(component.channels, lost[after.stop :].sum(axis=0) > 0)
        what = f"the samples of {silent}" if silent else "the measurable response"
        return Doubt("still_shaking", f"{what} ended while the ground still shook hard, so what remains is not known")
    return None


def find_missing_structure(component: Component, stretches: Stretches) -> Doubt | None:
    """Over the whole event, and over its coda alone, since the stiffness may have changed on the way."""
    after, tail, first = stretches.after, stretches.tail, stretches.tail and replace(stretches, tail=None).after
    if after:
        starts = (stretches.onset, stretches.significant[1])
        trials = [(min(start, after.start), after.stop, after.parameters) for start in starts]
    elif tail and first:
        trials = [
            (stretches.onset, first.stop, first.parameters),
            (tail.onset, len(tail.values_m_s2), tail.tracked.track.parameters[0]),
        ]
    else:
        return None
    whole, coda = (
        Transmissibility(
            structure=stretches.structure,
            values_m_s2=stretches.values_m_s2[start:stop],
            stiffness=parameters[: len(component.parts)],
        )
        for start, stop, parameters in trials
    )
    supports = _names(component.inputs, np.ones(len(component.inputs), dtype=bool))
    if names := _names(component.outputs, np.fmax(whole.slow_correlation(), coda.slow_correlation()) < 0.5):
        return Doubt(
            "no_fit",
            f"{names} did not move with {supports}, even well below resonance. "
            "Check that their channels point the same way, and the axes and columns in the site file",
        )
    if names := _names(component.outputs, np.fmax(whole.resonance_share(), coda.resonance_share()) < 1 / 3):
        return Doubt(
            "no_fit",
            f"{names} showed no such resonance above {supports} as the site file describes. "
            "Check that it is on the structure, that the two are not swapped, and the columns in the site file",
        )
    return None


def _why_nothing_was_read(component: Component, stretches: Stretches) -> Doubt:
    """Too little shaking is the one cause that nobody need act on, so it is given only when no other fits."""
    lost = np.isnan(stretches.values_m_s2[stretches.onset :])
    if gappy := _names(component.channels, lost.mean(axis=0) > _GAPPY):
        return Doubt("sensor", f"too many samples of {gappy} were lost")
    if len(lost) < stretches.shortest:
        return Doubt("still_shaking", "the data ended just after the shaking began")
    if stretches.tail:
        return Doubt("possible_loss", "its resonance seems to have moved far, in shaking too weak to measure it")
    ground = np.nansum(stretches.tracked.filtered_m_s2[:, : len(component.inputs)] ** 2, axis=1)
    if _running_power(ground, stretches).max() > stretches.clear_power:
        sensors = _names(component.outputs, np.ones(len(component.outputs), dtype=bool))
        return Doubt("sensor", f"{sensors} gave little but noise while the ground shook")
    return Doubt("weak_shaking", "too little shaking: its response hardly rose above the sensors' noise")


def follows(stretches: Stretches, *readouts: Readout | None) -> bool:
    """Whether the sensors moved with the model in at least one of these stretches."""
    return any(readout is not None and not _strays(stretches, readout).any() for readout in readouts)


def _strays(stretches: Stretches, readout: Readout) -> Mask:
    """The outputs that are out of step with the model across the band.

    The resonance is weighted down, since a stiffness that changes in the event spoils the agreement just there.
    """
    network = stretches.structure.network
    if readout.fit:
        return np.zeros(len(network.sensing), dtype=bool)
    values = stretches.values_m_s2[readout.start : readout.stop].copy()
    values[incomplete(values)] = 0.0
    spectra = Spectra.of(values, GRID_RATE_HZ, stretches.band.edges_hz)
    transfer = network.transfer(spectra.omegas / (2 * np.pi), readout.parameters)
    seen = spectra.values[:, network.input_count :]
    predicted = np.einsum("foi,fi->fo", transfer, spectra.values[:, : network.input_count])
    weights = 1 / (1 + np.sum(np.abs(transfer) ** 2, axis=2))
    seen_size, predicted_size = (np.sqrt(np.sum(weights * np.abs(side) ** 2, axis=0)) for side in (seen, predicted))
    following = np.sum(weights * (seen * predicted.conj()).real, axis=0) / (seen_size * predicted_size + 1e-30)
    size = np.maximum(seen_size, predicted_size)
    strays: Mask = (following < _LEAST_FOLLOWING) & (size >= _FAINT * size.max())
    return strays


def _ground_still_strong(stretches: Stretches, frame: int) -> bool:
    squares = np.nansum(stretches.values_m_s2[:, : stretches.structure.network.input_count] ** 2, axis=1)
    power = _running_power(squares, stretches)
    return bool(power[frame - 1 :].max() > _STILL_STRONG * power.max())


def _running_power(squares: Array, stretches: Stretches) -> Array:
    """Over the two periods up to each frame."""
    window = 2 * stretches.band.period
    energy: Array = np.concatenate([np.zeros(window), np.cumsum(squares)])
    return (energy[window:] - energy[:-window]) / window


def _names(channels: Iterable[Channel], chosen: Mask) -> str:
    return " and ".join(dict.fromkeys(channel.node_id for channel, pick in zip(channels, chosen, strict=True) if pick))
