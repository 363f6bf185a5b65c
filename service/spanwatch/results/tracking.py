"""Modes as a site's history follows them from window to window, and the ambient baseline that they form."""

from typing import Literal, TypeAlias

from spanwatch.results.ambient import AmbientWindow
from spanwatch.results.event import Result, Time

BaselineStage: TypeAlias = Literal["none", "provisional", "established"]


class TrackedMode(Result):
    """One window's measurement of a mode, and which of the baseline's modes it is."""

    number: int | None  # of the baseline's mode, for good. None: it is none of them
    frequency_hz: float
    frequency_interval_hz: tuple[float, float]  # 95% confidence interval
    damping_ratio: float
    rms_m_s2: float
    expected_hz: float | None = None  # of the undamaged structure, at this temperature


class TrackedStructure(Result):
    """One structure in one window."""

    modes: tuple[TrackedMode, ...] = ()
    remark: str | None = None  # why there are none, or what was left out


class TrackedWindow(AmbientWindow):
    """A window of ambient vibration, as users get it."""

    temperature_c: float | None = None  # of the bridge, from all its thermometers
    structures: dict[str, TrackedStructure]


class BaselineMode(Result):
    """A mode of the undamaged structure."""

    number: int
    frequency_hz: float  # at the latest temperature
    damping_ratio: float
    shape: dict[str, float]  # by channel
    model_hz: float | None  # what the site file gives for it. None: its model has no such mode, as for a vertical one
    against_temperature: tuple[tuple[float, float], ...] = ()  # (temperature_c, frequency_hz), over those seen


class AmbientBaseline(Result):
    """How far one structure's baseline from ambient vibration has come."""

    structure: str
    parts: tuple[str, ...]
    stage: BaselineStage
    summary: str  # a sentence: since when it has one, or how long it needs, or what is in the way
    since: Time | None = None
    needs_s: float = 0.0  # of usable vibration, until it is established
    fits_site_file: bool | None = None
    site_file_remark: str | None = None  # a sentence on that
    temperature_range_c: tuple[float, float] | None = None  # that it has seen
    modes: tuple[BaselineMode, ...] = ()
