"""Modes of vibration, as sensors show them."""

from spanwatch.results.event import Result


class MeasuredMode(Result):
    """One mode of vibration in one window. Each error is one standard deviation."""

    frequency_hz: float
    frequency_error_hz: float
    damping_ratio: float
    damping_error: float
    rms_m_s2: float  # of this mode alone, on the channel where it is largest
    shape: tuple[float, ...]  # real, by channel, with +1 as its largest entry
    shape_error: float  # of one entry


class ModeSet(Result):
    """Some modes, and the channels over which their shapes run."""

    channels: tuple[str, ...] = ()  # as "<node>.<site axis>"
    modes: tuple[MeasuredMode, ...] = ()  # lowest first
