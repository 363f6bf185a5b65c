"""All that ambient vibration has taught so far."""

from typing import Self

import numpy as np
from pydantic import ConfigDict, Field

from spanwatch.arrays import Array
from spanwatch.history.ambient.criteria import AMBIENT
from spanwatch.results.event import Result, Time


class PackedMatrix(Result):
    """A matrix as a value: it can be compared, and comes back from JSON bit for bit."""

    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    rows: int
    data: bytes

    @classmethod
    def of(cls, matrix: Array) -> Self:
        return cls(rows=len(matrix), data=matrix.astype("<f8", copy=False).tobytes())

    @property
    def array(self) -> Array:
        return np.frombuffer(self.data, dtype="<f8").reshape(self.rows, -1)


class FollowedMode(Result):
    """One mode of the baseline, with the Kalman filter that holds its law of temperature (`mode_filter`)."""

    number: int
    means: PackedMatrix  # (state, 1 + channel): for ln ω², then for each entry of the shape
    covariance: PackedMatrix
    unseen_channels: tuple[int, ...] = ()
    damping_ratio: float
    rms_m_s2: float
    shape_error: float  # of one window
    wander: float
    frost_wander_share: float
    noise: float
    windows_seen: int = 1
    windows_tried: int = 1
    fallen_windows: int = 0  # of the latest, in which it stood lower than the weather explains
    model_index: int | None = None  # which of the updated model's modes it is
    model_hz: float | None = None  # as the site file has it

    @property
    def is_regular(self) -> bool:
        return self.windows_seen >= AMBIENT.regular_share * self.windows_tried


class KnownWeather(Result):
    """What a structure's modes depend on, as last known."""

    first_c: float | None = None
    temperature_c: float | None = None
    lagged_c: tuple[float, ...] = ()
    ground_seen: float = 0.0  # the share of the ground's temperature that comes from weather since `first_c`
    range_c: tuple[float, float] | None = None
    is_measured: bool = False  # by a thermometer, just now
    season: float = 0.0  # what all modes have done together while there was none, as a logarithm of stiffness
    season_when_measured: float = 0.0
    lowest_season: float = 0.0
    unfollowed_s: float = 0.0  # since the season was last followed
    age_s: float = 0.0


class ModalBaseline(Result):
    """The modes of one undamaged structure, and the model that has been updated to them."""

    outputs: tuple[str, ...]  # the channels of its model, by which it is found
    channels: tuple[str, ...]  # those and all others that it has been measured with
    since: Time
    is_undoubted: bool = True  # no call to inspect stood when it began
    time: Time  # the end of the last window
    unmeasured_s: float = 0.0  # since a window last showed its modes
    modes: tuple[FollowedMode, ...] = ()
    next_number: int = 1
    windows: int = 0  # that it has learned from
    measured_s: float = 0.0
    weather: KnownWeather = KnownWeather()
    model_digest: str = ""  # of the components for which `model_logs` were found
    model_logs: tuple[float, ...] = ()
    model_errors: tuple[float, ...] = ()
    latest_logs: tuple[float, ...] = ()  # the changes that the last window showed, from which pairing starts
    is_after_event: bool = False  # no window has shown its modes since an earthquake
    recovery_s: float = 0.0  # left to wait before it learns again
    surprising_windows: int = 0  # in a row. They are left out, until there are enough to be taken for a step
    missed_windows: int = 0  # in a row, that showed modes, but none of its model's
    unrecognised_windows: int = 0  # of those, that showed strong and strange ones
    has_moved_sensor: bool = False  # the usual frequencies last showed with other shapes
    obstacle: str | None = None  # why the last window showed nothing


class NodeThermometer(Result):
    """One node's thermometer."""

    offset_c: float  # from the bridge's temperature, as through its own heat
    last_c: float  # when it last moved
    unmoved_s: float = 0.0


class SiteThermometers(Result):
    """The bridge's temperature, which must not jump when one node's thermometer comes or goes."""

    nodes: dict[str, NodeThermometer] = Field(default_factory=dict)
    temperature_c: float | None = None  # the last that was known
    unknown_s: float = 0.0  # since then
    time: Time | None = None


class AmbientState(Result):
    """What a site's windows have taught."""

    thermometers: SiteThermometers = SiteThermometers()
    baselines: tuple[ModalBaseline, ...] = ()  # they go by their channels, which outlast a change of ids


class PartWatch(Result):
    """What the latest windows have shown of one part."""

    is_doubted: bool = False  # a call to inspect it is older than the ambient baseline, which cannot answer for it
    earlier_fall: float = 0.0  # a certain one that events had shown before that baseline, as a logarithm
    suspect_windows: int = 0  # with at most one other between any two
    was_suspect: bool = False
    suspect_log: float = 0.0  # what the last of them read
    hints: int = 0  # of a loss. Each adds `AMBIENT.hint_weight`, and a window with nothing amiss takes one away
    sound_windows: int = 0  # in a row
    softer_windows: int = 0
    rough_s: float = 0.0  # since a window last read it sharply
    step_log: float = 0.0  # a certain and sudden fall that has not been made good
    cleared_time: Time | None = None  # when ambient vibration last ended a call to inspect it
