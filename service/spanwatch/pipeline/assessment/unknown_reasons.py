"""The reasons for which a component's record gives no stiffness after the shaking."""

from collections.abc import Sequence

import numpy as np

from spanwatch.arrays import Array, Mask
from spanwatch.pipeline.assessment.criteria import FILTER
from spanwatch.pipeline.assessment.estimates import WindowEstimate
from spanwatch.pipeline.assessment.preprocessing import PreprocessedComponent
from spanwatch.pipeline.assessment.record import ComponentRecord
from spanwatch.pipeline.assessment.sensor_criteria import STRUCTURE
from spanwatch.pipeline.assessment.tracking import ambient_end, running_mean
from spanwatch.pipeline.assessment.transmissibility import Transmissibility
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.refinement.spectra import Spectra
from spanwatch.results.measurement import UnknownReason
from spanwatch.signals.gaps import incomplete
from spanwatch.site.components import Channel, Component


def find_unknown_reason(found: PreprocessedComponent) -> UnknownReason | None:
    """None if the reading after the shaking can be used."""
    component, record, after = found.prior.component, found.whole.record, found.late.after
    trials = _transmissibilities(found)
    if missing := _missing_structure(component, trials):
        return missing
    if after is None:
        return _why_nothing_was_read(found)
    if strays := _names(component.outputs, _strays(found.late.record, after) & ~_shows_structure(trials)):
        return UnknownReason(
            cause="no_fit",
            reason=f"{strays} did not move with {_names(component.inputs)} as any stiffness would make it. "
            "Check the mounting, the clocks, and the axes in the site file",
        )
    if after.fit is None and _has_diverged(after.stiffness):
        nodes = ", ".join(component.node_ids)
        reason = f"the filter found no stiffness that fits. Check the part, and the nodes {nodes}"
        return UnknownReason(cause="no_fit", reason=reason)
    if found.coda and not found.coda.windows.is_driven_after(ambient_end(found.coda.record.onset)):
        reason = (
            "it rang at another frequency once the ground had stopped. That is either a great loss, "
            "or the vibration of a span that it carries"
        )
        return UnknownReason(cause="possible_loss", reason=reason)
    if _is_ground_still_strong(record, after.window.stop):
        silent = _names(component.channels, np.isnan(record.values_m_s2[after.window.stop :]).sum(axis=0) > 0)
        what = f"the samples of {silent}" if silent else "the measurable response"
        reason = f"{what} ended while the ground still shook hard, so what remains is not known"
        return UnknownReason(cause="still_shaking", reason=reason)
    return None


def _missing_structure(component: Component, trials: list[Transmissibility]) -> UnknownReason | None:
    if not trials:
        return None
    supports = _names(component.inputs)
    correlation = np.fmax.reduce([trial.slow_correlation() for trial in trials])
    if names := _names(component.outputs, correlation < STRUCTURE.min_slow_correlation):
        return UnknownReason(
            cause="no_fit",
            reason=f"{names} did not move with {supports}, even well below resonance. "
            "Check that their channels point the same way, and the axes and columns in the site file",
        )
    share = np.fmax.reduce([trial.resonance_share() for trial in trials])
    if names := _names(component.outputs, share < STRUCTURE.min_resonance_share):
        return UnknownReason(
            cause="no_fit",
            reason=f"{names} showed no such resonance above {supports} as its model has. "
            "Check that it is on the structure, that the two are not swapped, and the columns in the site file",
        )
    return None


def _shows_structure(trials: list[Transmissibility]) -> Mask:
    """The outputs that pass both tests in every trial. If such a one is out of step, that is only a poor fit."""
    correlations, shares = [trial.slow_correlation() for trial in trials], [trial.resonance_share() for trial in trials]
    passes = (np.array(correlations) >= STRUCTURE.min_slow_correlation) & (
        np.array(shares) >= STRUCTURE.min_resonance_share
    )
    return np.asarray(passes.all(axis=0))


def _transmissibilities(found: PreprocessedComponent) -> list[Transmissibility]:
    """Over the whole event, and over its coda alone, since the stiffness may have changed on the way."""
    record, after, first = found.whole.record, found.late.after, found.whole.after
    if after:
        starts = (record.onset, found.whole.windows.significant.stop)
        trials = [(min(start, after.window.start), after.window.stop, after.parameters) for start in starts]
    elif found.coda and first:
        coda = found.coda.record
        trials = [
            (record.onset, first.window.stop, first.parameters),
            (coda.onset, len(coda), coda.run.track.parameters[0]),
        ]
    else:
        trials = []
    return [
        Transmissibility(
            structure=record.structure,
            values_m_s2=record.values_m_s2[start:stop],
            stiffness=parameters[: record.part_count],
        )
        for start, stop, parameters in trials
    ]


def _why_nothing_was_read(found: PreprocessedComponent) -> UnknownReason:
    """Too little shaking is the one cause that nobody need act on, so it is given only when no other fits."""
    component, record = found.prior.component, found.whole.record
    lost = np.isnan(record.values_m_s2[record.onset :])
    if gappy := _names(component.channels, lost.mean(axis=0) > STRUCTURE.max_lost_share):
        return UnknownReason(cause="sensor", reason=f"too many samples of {gappy} were lost")
    if len(lost) < found.whole.windows.shortest:
        return UnknownReason(cause="still_shaking", reason="the data ended just after the shaking began")
    if found.coda:
        reason = (
            "its resonance seems to have moved far, in shaking too weak to measure it. "
            f"Check the part, and the nodes {', '.join(component.node_ids)}"
        )
        return UnknownReason(cause="possible_loss", reason=reason)
    if _running_power(record.ground_squares, record).max() > record.clear_power:
        reason = f"{_names(component.outputs)} gave little but noise while the ground shook"
        return UnknownReason(cause="sensor", reason=reason)
    reason = "too little shaking: its response hardly rose above the sensors' noise"
    return UnknownReason(cause="weak_shaking", reason=reason)


def follows_model(record: ComponentRecord, *estimates: WindowEstimate | None) -> bool:
    """Whether the sensors moved with the model in at least one of these estimates' windows."""
    return any(estimate is not None and not _strays(record, estimate).any() for estimate in estimates)


def _strays(record: ComponentRecord, estimate: WindowEstimate) -> Mask:
    """The outputs that are out of step with the model across the band.

    The resonance is weighted down, since a stiffness that changes in the event spoils the agreement just there.
    """
    network = record.structure.network
    if estimate.fit:
        return np.zeros(len(network.sensing), dtype=bool)
    values = estimate.window.of(record.values_m_s2).copy()
    values[incomplete(values)] = 0.0
    spectra = Spectra.of(values, GRID_RATE_HZ, record.band.edges_hz)
    transfer = network.transfer(spectra.omegas / (2 * np.pi), estimate.parameters)
    seen = spectra.values[:, network.input_count :]
    predicted = np.einsum("foi,fi->fo", transfer, spectra.values[:, : network.input_count])
    weights = 1 / (1 + np.sum(np.abs(transfer) ** 2, axis=2))
    seen_size, predicted_size = (np.sqrt(np.sum(weights * np.abs(side) ** 2, axis=0)) for side in (seen, predicted))
    following = np.sum(weights * (seen * predicted.conj()).real, axis=0) / (seen_size * predicted_size + 1e-30)
    size = np.maximum(seen_size, predicted_size)
    strays: Mask = (following < STRUCTURE.min_following) & (size >= STRUCTURE.faint_share * size.max())
    return strays


def _has_diverged(stiffness: Array) -> bool:
    lowest, highest = FILTER.stiffness_range
    return bool(stiffness.min() < lowest or stiffness.max() > highest)


def _is_ground_still_strong(record: ComponentRecord, frame: int) -> bool:
    power = _running_power(np.nansum(record.values_m_s2[:, : record.input_count] ** 2, axis=1), record)
    return bool(power[frame - 1 :].max() > STRUCTURE.still_strong_share * power.max())


def _running_power(squares: Array, record: ComponentRecord) -> Array:
    """Over the two periods up to each frame."""
    return running_mean(squares, 2 * record.band.period)


def _names(channels: Sequence[Channel], chosen: Mask | None = None) -> str:
    """The nodes of the chosen channels, or of all."""
    picked = [channel for index, channel in enumerate(channels) if chosen is None or chosen[index]]
    return " and ".join(dict.fromkeys(channel.node_id for channel in picked))
