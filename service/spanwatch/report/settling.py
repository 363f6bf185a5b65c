"""Which part of a filter's running estimate is worth showing."""

import math
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from spanwatch.results.event import PartResult
from spanwatch.results.traces import PartTraces

_SETTLED_FOR_S = 1.0  # a filter's first swings pass through good values, but do not stay there
_NARROW_BAND = math.log(1.5)  # from its low to its high bound, about 20% either way
_USUAL_BANDS = 1.5  # times the median width, for a part whose band is wide throughout
_LONGEST_WAIT_S = 3.0  # of running; a band that is still wide then is that of a stiffness which is changing
_HEADROOM = 1.3  # times the highest stiffness that was read in the event


def settled(traces: PartTraces, part: PartResult) -> PartTraces:
    """With NaN until the filter has converged, and wherever it later runs far above every reading.

    Once it has converged, no fall is ever left out, however wide its band.
    """
    estimate, ratio = traces.stiffness_ratio, part.stiffness_ratio
    with np.errstate(divide="ignore", invalid="ignore"):
        widths = np.log(traces.stiffness_high.values / traces.stiffness_low.values)
    known = np.flatnonzero(np.isfinite(estimate.values) & np.isfinite(widths))
    if not len(known):
        return traces
    readings = [one for one in (ratio.baseline, ratio.before, ratio.during, ratio.after) if one]
    is_shown = estimate.values <= _HEADROOM * max(readings or [float(np.median(estimate.values[known]))])
    is_narrow = widths[known] <= max(_NARROW_BAND, _USUAL_BANDS * float(np.median(widths[known])))
    is_good = is_shown[known] & (is_narrow | (np.arange(len(known)) >= _LONGEST_WAIT_S * estimate.rate_hz))
    length = min(len(known), max(1, round(_SETTLED_FOR_S * estimate.rate_hz)))
    starts = np.flatnonzero(sliding_window_view(is_good, length).all(axis=1))
    is_shown[: known[starts[0]] if len(starts) else None] = False
    value, low, high = (
        replace(one, values=np.where(is_shown, one.values, np.nan))
        for one in (estimate, traces.stiffness_low, traces.stiffness_high)
    )
    return replace(traces, stiffness_ratio=value, stiffness_low=low, stiffness_high=high)
