"""Prepares one component's record of a closed event for reading: the right band, and the nodes' clocks in step."""

import math
from dataclasses import dataclass, replace

import numpy as np

from spanwatch.arrays import Array, Indices
from spanwatch.estimators.registry import DEFAULT_METHOD
from spanwatch.models.deck import deck_network, two_way_network
from spanwatch.models.network import Network
from spanwatch.pipeline.assessment.coda_search import find_other_resonance
from spanwatch.pipeline.assessment.criteria import FILTER, FITS, to_frames
from spanwatch.pipeline.assessment.prior import ComponentPrior
from spanwatch.pipeline.assessment.readings import PhaseReadings
from spanwatch.pipeline.assessment.record import ComponentRecord
from spanwatch.pipeline.assessment.tracking import AmbientLevels, PassBand
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.refinement.linear_fit import InstrumentedNetwork
from spanwatch.signals.gaps import bridge_gaps
from spanwatch.signals.spectra import fast_length
from spanwatch.site.components import Deck


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class PreprocessedComponent:
    """One component as an event shows it, with the readings of its corrected record."""

    prior: ComponentPrior
    whole: PhaseReadings
    coda: PhaseReadings | None  # from a filter started afresh, where the first one had lost the resonance
    clock_offsets_s: dict[str, float]  # how late each node ran, where that has been corrected

    @property
    def late(self) -> PhaseReadings:
        """The readings that `after` is taken from."""
        return self.coda or self.whole


def preprocess(prior: ComponentPrior, values_m_s2: Array, onset: int) -> PreprocessedComponent:
    """`values_m_s2` is (time, channel), and `onset` the frame of the trigger."""
    found = _preprocess(prior, values_m_s2, onset)
    if isinstance(prior.component, Deck) and not _is_exact(found.whole):
        anisotropy = _anisotropy(prior, prior.component, found.whole.record)
        if abs(math.log(anisotropy)) > math.log(FITS.min_anisotropy):
            return _preprocess(replace(prior, adapted=deck_network(prior.component, anisotropy)), values_m_s2, onset)
    return found


def _preprocess(prior: ComponentPrior, values_m_s2: Array, onset: int) -> PreprocessedComponent:
    band = prior.band(prior.expected)
    whole = _read(prior, values_m_s2, onset, band)
    run = whole.record.run
    late = run.mean(run.stiffness, whole.windows.significant.stop - band.period, len(values_m_s2))
    if late is not None and np.abs(np.log(late / prior.expected)).max() > math.log(FILTER.band_shift):
        found = prior.band(late)
        band = PassBand(
            min(band.lowest_mode_hz, found.lowest_mode_hz), max(band.highest_mode_hz, found.highest_mode_hz)
        )
        whole = _read(prior, values_m_s2, onset, band)
    if offsets_s := _clock_offsets_s(prior, whole):
        delays_s = np.array([offsets_s.get(channel.node_id, 0.0) for channel in prior.component.channels])
        whole = _read(prior, _advance(values_m_s2, delays_s), onset, band)
    other = find_other_resonance(whole)
    coda = _read_coda(prior, whole.record, *other) if other else None
    return PreprocessedComponent(prior=prior, whole=whole, coda=coda, clock_offsets_s=offsets_s)


def _read(prior: ComponentPrior, values_m_s2: Array, onset: int, band: PassBand) -> PhaseReadings:
    component, ambient = prior.component, AmbientLevels.of(values_m_s2, onset, band)
    nodes = np.array([component.node_ids.index(channel.node_id) for channel in component.channels])
    record = ComponentRecord(
        structure=_instrumented(prior.network, nodes, ambient, band),
        values_m_s2=values_m_s2 - ambient.offsets_m_s2,
        run=prior.tracker(prior.network.model, DEFAULT_METHOD, band, ambient, onset).feed(values_m_s2),
        band=band,
        onset=onset,
        amplification=prior.observability.amplification,
    )
    return PhaseReadings(record)


def _read_coda(prior: ComponentPrior, whole: ComponentRecord, start: int, stiffness: float) -> PhaseReadings:
    """With the filter started afresh at frame `start`, from that stiffness and in its band."""
    guess, onset = np.array([stiffness]), start + to_frames(FILTER.lead_s)
    band, values = prior.band(guess), whole.values_m_s2
    ambient = AmbientLevels.of(values, whole.onset, band)
    run = prior.tracker(prior.network.model, DEFAULT_METHOD, band, ambient, onset, guess).feed(values)
    structure = _instrumented(prior.network, whole.structure.nodes, ambient, band)
    return PhaseReadings(replace(whole, structure=structure, run=run, band=band, onset=onset))


def _instrumented(network: Network, nodes: Indices, ambient: AmbientLevels, band: PassBand) -> InstrumentedNetwork:
    return InstrumentedNetwork(
        network=network,
        nodes=nodes,
        noise_power=ambient.variances / band.noise_share,
        ambient_response_power=ambient.response_variance(network.input_count) / band.noise_share,
    )


def _is_exact(readings: PhaseReadings) -> bool:
    """If so, a richer model has nothing left to explain, and the time to try it is saved."""
    estimate = readings.steady or readings.after
    return estimate is not None and estimate.explains(FITS.strict_r_squared)


def _anisotropy(prior: ComponentPrior, deck: Deck, record: ComponentRecord) -> float:
    """The bearings' longitudinal stiffness over their transverse one. Held to one, the filter would pick either."""
    network, values, band = two_way_network(deck), record.values_m_s2, record.band
    ambient, start = AmbientLevels.of(values, record.onset, band), np.tile(prior.expected, 2)
    two_way = replace(
        record,
        structure=replace(record.structure, network=network),
        run=prior.tracker(network.model, DEFAULT_METHOD, band, ambient, record.onset, start).feed(values),
        amplification=np.tile(record.amplification, 2),
    )
    readings = PhaseReadings(two_way)
    estimate = readings.steady or readings.after
    if estimate is None:
        return 1.0
    totals_n_per_m = [group.stiffness_n_per_m * len(group.positions_m) for group in deck.bearings]
    transverse, longitudinal = estimate.stiffness.reshape(2, -1) @ totals_n_per_m
    return float(longitudinal / transverse)


def _clock_offsets_s(prior: ComponentPrior, readings: PhaseReadings) -> dict[str, float]:
    """Only a good fit can tell a late clock from a structure that lags."""
    fit = readings.steady.fit if readings.steady else None
    if fit is None and readings.after and readings.after.fit:
        fits = [estimate.fit for estimate in (readings.opening_fit, readings.after) if estimate and estimate.fit]
        fit = min(fits, key=lambda one: one.delay_errors_s.max())
    if fit is None:
        return {}
    return {
        node_id: float(delay_s)
        for node_id, delay_s, error_s in zip(
            prior.component.node_ids[1:], fit.delays_s, fit.delay_errors_s, strict=True
        )
        if abs(delay_s) > max(FITS.min_clock_offset_s, FITS.clock_offset_sigmas * error_s)
    }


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
