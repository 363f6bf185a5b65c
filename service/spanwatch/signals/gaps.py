"""Lost samples, which are NaN."""

import numpy as np

from spanwatch.arrays import Array, Indices, Mask


def bridge_gaps(values: Array) -> Array:
    """A copy with straight lines over the gaps, of shape (time,) or (time, channel). An empty channel becomes 0."""
    bridged = values.copy()
    for channel in np.atleast_2d(bridged.T):
        lost = ~np.isfinite(channel)
        if lost.all():
            channel[:] = 0.0
        elif lost.any():
            channel[lost] = np.interp(np.flatnonzero(lost), np.flatnonzero(~lost), channel[~lost])
    return bridged


def incomplete(values: Array) -> Mask:
    """The rows of (time, channel) in which any channel is lost."""
    return np.asarray(np.isnan(values).any(axis=1))


def find_runs(mask: Mask) -> Indices:
    """One row of (start, stop) for each run of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def fade_window(count: int, fade: float) -> Array:
    """Rises from 0 to 1 over `fade` samples at each end, where a cut resonance would pass for slow motion."""
    inside = np.arange(count)
    return np.asarray(np.sin(np.pi / 2 * np.minimum(np.minimum(inside, inside[::-1]) / fade, 1)) ** 2)


def faded(values: Array, fade: float) -> Array:
    """(time, channel), with its gaps bridged, its level removed and both ends faded out."""
    bridged, window = bridge_gaps(values), fade_window(len(values), fade)
    return np.asarray((bridged - window @ bridged / window.sum()) * window[:, None])
