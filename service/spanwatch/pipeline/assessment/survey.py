"""Prepares one component's record of a closed event for reading: the right band, and the nodes' clocks in step."""

import math
from dataclasses import replace

import numpy as np

from spanwatch.arrays import Array
from spanwatch.estimators.registry import DEFAULT_METHOD
from spanwatch.models.deck import deck_network, two_way_network
from spanwatch.pipeline.assessment.resonance import find_other_resonance
from spanwatch.pipeline.assessment.stretches import Stretches
from spanwatch.pipeline.assessment.subject import Subject
from spanwatch.pipeline.assessment.tracking import LEAD, Band, Rest
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.refinement.linear_fit import Instrumented
from spanwatch.signals.gaps import bridge_gaps
from spanwatch.signals.spectra import fast_length
from spanwatch.site.components import Deck

_FAR_OFF = 1.7  # a stiffness this many times the expected one, or less by as much, needs another band
_LEAST_SKEW_S = 0.001
_SURE = 4.0  # standard deviations
_LEAST_ONE_SIDED = 1.04  # times as stiff one way as the other


def survey(subject: Subject, values_m_s2: Array, onset: int) -> tuple[Subject, Stretches, dict[str, float]]:
    """The subject as this event shows it, the stretches, and how late each node ran where that has been corrected."""
    stretches, skews_s = _survey(subject, values_m_s2, onset)
    if isinstance(subject.component, Deck) and not stretches.is_exact:
        along = _along_ratio(subject, subject.component, stretches)
        if abs(math.log(along)) > math.log(_LEAST_ONE_SIDED):
            subject = replace(subject, adapted=deck_network(subject.component, along))
            stretches, skews_s = _survey(subject, values_m_s2, onset)
    return subject, stretches, skews_s


def _along_ratio(subject: Subject, deck: Deck, whole: Stretches) -> float:
    """How much stiffer a deck's bearings are along than across. Held to one stiffness, the filter would pick either."""
    network, values, band = two_way_network(deck), whole.values_m_s2, whole.band
    rest, start = Rest.of(values, whole.onset, band), np.tile(subject.expected, 2)
    both = replace(
        whole,
        structure=replace(whole.structure, network=network),
        tracked=subject.tracker(network.model, DEFAULT_METHOD, band, rest, whole.onset, start).feed(values),
        amplification=np.tile(whole.amplification, 2),
    )
    readout = both.steady or both.after
    if readout is None:
        return 1.0
    totals_n_per_m = [group.stiffness_n_per_m * len(group.positions_m) for group in deck.bearings]
    across, along = readout.parameters[: len(start)].reshape(2, -1) @ totals_n_per_m
    return float(along / across)


def _survey(subject: Subject, values_m_s2: Array, onset: int) -> tuple[Stretches, dict[str, float]]:
    band = subject.band(subject.expected)
    stretches = _stretches(subject, values_m_s2, onset, band)
    tracked = stretches.tracked
    late = tracked.mean(tracked.stiffness, stretches.significant[1] - band.period, len(values_m_s2))
    if late is not None and np.abs(np.log(late / subject.expected)).max() > math.log(_FAR_OFF):
        found = subject.band(late)
        band = Band(min(band.lowest_mode_hz, found.lowest_mode_hz), max(band.highest_mode_hz, found.highest_mode_hz))
        stretches = _stretches(subject, values_m_s2, onset, band)
    skews_s = _skews_s(subject, stretches)
    if skews_s:
        delays_s = np.array([skews_s.get(channel.node_id, 0.0) for channel in subject.component.channels])
        stretches = _stretches(subject, _advance(values_m_s2, delays_s), onset, band)
    if other := find_other_resonance(stretches, float(subject.expected[0])):
        stretches = replace(stretches, tail=_tail(subject, stretches, *other))
    return stretches, skews_s


def _tail(subject: Subject, whole: Stretches, start: int, stiffness: float) -> Stretches:
    """With the filter started afresh at frame `start`, from that stiffness and in its band."""
    guess = np.array([stiffness])
    band, values = subject.band(guess), whole.values_m_s2
    rest = Rest.of(values, whole.onset, band)
    tracked = subject.tracker(subject.network.model, DEFAULT_METHOD, band, rest, start + LEAD, guess).feed(values)
    structure = replace(whole.structure, noise_power=rest.variances / band.noise_share)
    return replace(whole, structure=structure, tracked=tracked, band=band, onset=start + LEAD)


def _stretches(subject: Subject, values_m_s2: Array, onset: int, band: Band) -> Stretches:
    component, rest = subject.component, Rest.of(values_m_s2, onset, band)
    tracker = subject.tracker(subject.network.model, DEFAULT_METHOD, band, rest, onset)
    nodes = np.array([component.node_ids.index(channel.node_id) for channel in component.channels])
    return Stretches(
        structure=Instrumented(network=subject.network, nodes=nodes, noise_power=rest.variances / band.noise_share),
        values_m_s2=values_m_s2 - rest.offsets_m_s2,
        tracked=tracker.feed(values_m_s2),
        band=band,
        onset=onset,
        amplification=subject.observability.amplification,
    )


def _skews_s(subject: Subject, stretches: Stretches) -> dict[str, float]:
    """Only a good fit can tell a late clock from a structure that lags."""
    fit = stretches.steady.fit if stretches.steady else None
    if fit is None and stretches.after and stretches.after.fit:
        fits = [readout.fit for readout in (stretches.before, stretches.after) if readout and readout.fit]
        fit = min(fits, key=lambda one: one.delay_errors_s.max())
    if fit is None:
        return {}
    found = zip(subject.component.node_ids[1:], fit.delays_s, fit.delay_errors_s, strict=True)
    return {node_id: float(delay) for node_id, delay, error in found if abs(delay) > max(_LEAST_SKEW_S, _SURE * error)}


def _advance(values_m_s2: Array, delays_s: Array) -> Array:
    """Each channel that much earlier, gaps and all."""
    count = len(values_m_s2)
    length = fast_length(count + GRID_RATE_HZ)
    bridged = bridge_gaps(values_m_s2)
    level = bridged.mean(axis=0)
    turn = np.exp(1j * math.tau * np.outer(np.fft.rfftfreq(length, 1 / GRID_RATE_HZ), delays_s))
    moved = np.fft.irfft(np.fft.rfft(bridged - level, length, axis=0) * turn, length, axis=0)[:count] + level
    sources = np.clip(np.arange(count)[:, None] + np.round(delays_s * GRID_RATE_HZ).astype(int), 0, count - 1)
    return np.where(np.isnan(np.take_along_axis(values_m_s2, sources, axis=0)), np.nan, moved)
