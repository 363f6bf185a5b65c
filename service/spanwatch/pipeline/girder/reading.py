"""Estimates a girder's frame in the chosen windows: what remains, each window by itself, and the opening."""

import math
from dataclasses import dataclass, replace

import numpy as np

from spanwatch.arrays import Array
from spanwatch.models.girder.frame import GirderFrame
from spanwatch.pipeline.girder.criteria import FITS, WINDOWS
from spanwatch.pipeline.girder.uncertainty import split_covariance
from spanwatch.pipeline.girder.windows import FitBand, FrameRecord
from spanwatch.refinement.girder.fit import FrameFit, first_fit
from spanwatch.refinement.girder.prior import FitPrior
from spanwatch.refinement.girder.search import scaled_start, search

_SEARCH_WIDENING = 2.0  # of the site file's band, while the true one is not known


@dataclass(frozen=True, slots=True, eq=False)
class WindowStiffness:
    """The parts' stiffnesses in one window, as logarithms of their ratios, with all else as it is in the coda."""

    start: int
    logs: Array
    covariance: Array
    unexplained: float


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class FrameReading:
    """All that one event shows of one frame."""

    record: FrameRecord
    starts: list[int]  # the windows of `after`
    after: FrameFit
    before: FrameFit | None
    track: list[WindowStiffness]  # in order of time


def find_band(frame: GirderFrame, values_m_s2: Array, onset: int, yield_m_s2: float = math.inf) -> FrameRecord:
    """The site file may be far off, so the band follows the stiffness that the coda suggests."""
    band = FitBand.of(frame, widening=_SEARCH_WIDENING)
    prior = FitPrior.of(frame)
    record = FrameRecord(
        frame=frame,
        values_m_s2=values_m_s2,
        onset=onset,
        band=band,
        yield_m_s2=yield_m_s2,
    )
    if not record.coda:
        return record
    start = scaled_start(frame, record.spectra(record.searched[:2]), prior)
    return replace(record, band=FitBand.of(frame, start.approached().ratios), start_scores=start.scores)


def read_frame(record: FrameRecord) -> FrameReading:
    """The record has at least one window in its coda."""
    coda = _search(record, record.searched)
    track = [_in_window(record, coda, start) for start in (*record.earlier, *record.coda)]
    starts = _steady_windows(record, track)
    after = coda
    if starts[0] > record.searched[0]:
        after = _search(record, starts)
    elif starts[0] < record.searched[0]:
        after = replace(first_fit(record.frame, record.spectra(starts), coda.prior), scores=coda.scores).refined()
    return FrameReading(record=record, starts=starts, after=after, before=_opening(record, after), track=track)


def _search(record: FrameRecord, starts: list[int]) -> FrameFit:
    return search(record.frame, record.spectra(starts), FitPrior.of(record.frame), record.start_scores)


def _in_window(record: FrameRecord, coda: FrameFit, start: int) -> WindowStiffness:
    prior = FitPrior.about(record.frame, coda.unknowns, WINDOWS.track_log_error)
    fit = first_fit(record.frame, record.spectra([start]), prior).refined(2)
    parts = np.flatnonzero(record.frame.part_stiffnesses)
    covariance = fit.covariance[np.ix_(parts, parts)] + split_covariance(record.frame, fit.ratios)[np.ix_(parts, parts)]
    return WindowStiffness(start, fit.unknowns[parts], covariance, fit.unexplained)


def _steady_windows(record: FrameRecord, track: list[WindowStiffness]) -> list[int]:
    """From the last one back, for as long as nothing changes. The strong shaking is used only if the coda is short."""
    strongest_m_s2 = max(record.amplitude_m_s2([window.start]) for window in track)
    # One faint window that differs from the rest has more likely met a lorry than a loss.
    is_last_faint = record.amplitude_m_s2([track[-1].start]) < WINDOWS.faint_amplitude * strongest_m_s2
    steady = track[-2:] if is_last_faint and len(record.coda) > 1 else track[-1:]
    for window in reversed(track[: -len(steady)]):
        is_enough = len(steady) >= max(len(record.coda), WINDOWS.fewest_windows)
        if is_enough or window.start < record.elastic_from or _differs(window, steady):
            break
        steady.insert(0, window)
    return [window.start for window in steady]


def _differs(window: WindowStiffness, later: list[WindowStiffness]) -> bool:
    """Whether a change in any one part explains more than chance would."""
    informations = [np.linalg.inv(one.covariance) for one in later]
    covariance = np.linalg.inv(np.sum(informations, axis=0))
    mean = covariance @ np.sum([weight @ one.logs for weight, one in zip(informations, later, strict=True)], axis=0)
    precision = np.linalg.inv(covariance + window.covariance)
    score, information = precision @ (window.logs - mean), precision.diagonal()
    likeliest = int(np.argmax(score**2 / information))
    size, z = score[likeliest] / information[likeliest], score[likeliest] / np.sqrt(information[likeliest])
    return bool(abs(size) > WINDOWS.step_log and abs(z) > WINDOWS.step_z)


def _opening(record: FrameRecord, after: FrameFit) -> FrameFit | None:
    if record.opening is None:
        return None
    start, length = record.opening
    prior = FitPrior.about(record.frame, after.unknowns, WINDOWS.track_log_error)
    fit = first_fit(record.frame, record.spectra([start], length), prior).approached().descended().refined(2)
    return fit if fit.unexplained < FITS.most_unexplained else None
