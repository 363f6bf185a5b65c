"""One node's faults, as they come and go."""

from typing import Final

import msgspec

from spanwatch.arrays import Array
from spanwatch.pipeline.health.resting import MOST_TILT_DEG, ChannelAtRest, describe, level_fault, tilt_deg
from spanwatch.results.event import NodeQuality

WINDOW_S: Final = 5
_WINDOWS_TO_FAIL: Final = 3
_WINDOWS_TO_RECOVER: Final = 6
_WINDOWS_OF_ZEROS: Final = 7  # longer than the padding of a record that is played to a gateway
_DEAD: Final = "is dead: it sends only zeros"
_TILT_HYSTERESIS_DEG: Final = 2.0
_FEWEST_SAMPLES: Final = 20
_MOSTLY_HEARD: Final = 0.8
_SPIKE_FADE: Final = 0.92  # for each window, which makes a memory of a minute
_SPIKES_TO_FAIL: Final = 6.0
_SPIKES_TO_RECOVER: Final = 1.0
_MOST_SPIKES_IN_A_WINDOW: Final = 3.0  # so that one burst is no fault


class SensorMemory(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """What the checks of one node carry across a restart of the gateway."""

    entry: str  # the node's in the site file, to which this applies
    lively_axes: tuple[str, ...] = ()  # they have had noise, so it is a fault if they are flat
    faults: dict[str, str] = msgspec.field(default_factory=dict)  # by check


class _Latch:
    """A fault that must show in several windows running to be raised, and stay away for longer to be cleared."""

    def __init__(self) -> None:
        self.fault: str | None = None  # keeps its first wording, so that it does not read as news
        self._contrary = 0

    def see(self, finding: str | None) -> None:
        self._contrary = self._contrary + 1 if (finding is None) != (self.fault is None) else 0
        if self._contrary >= (_WINDOWS_TO_RECOVER if self.fault else _WINDOWS_TO_FAIL):
            self.fault, self._contrary = finding, 0


class NodeHealth:
    """A monitor of one node's sensor, which raises and clears its faults and tracks its tilt and noise."""

    def __init__(self, used_axes: frozenset[str]) -> None:
        """Stuck, clipped and spiking samples count only on the site axes that something uses."""
        self.tilt_deg: float | None = None
        self.noise_m_s2: float | None = None
        self._used_axes = used_axes
        self._flat, self._level, self._clipped, self._spiking = _Latch(), _Latch(), _Latch(), _Latch()
        self._recent_spikes, self._zero_windows = 0.0, 0
        self._lively_windows: dict[str, int] = {}  # running, up to the last in which the axis moved at all
        self._event_fault: str | None = None
        self._restarts_at_event = 0

    @property
    def resting_fault(self) -> str | None:
        """One that makes its samples useless. Spikes do not: the assessment removes them."""
        return self._flat.fault or self._level.fault or self._clipped.fault

    @property
    def fault(self) -> str | None:
        """Zeros from the first sample on may be a simulation without noise, so that node is shown but stays in use."""
        never_lived = _DEAD if self._zero_windows >= _WINDOWS_OF_ZEROS else None
        return self.resting_fault or self._event_fault or self._spiking.fault or never_lived

    def memory(self, entry: str) -> SensorMemory:
        faults = {name: latch.fault for name, latch in self._latches.items()} | {"event": self._event_fault}
        return SensorMemory(
            entry=entry,
            lively_axes=tuple(axis for axis, count in self._lively_windows.items() if count >= _WINDOWS_TO_FAIL),
            faults={name: fault for name, fault in faults.items() if fault},
        )

    def recall(self, memory: SensorMemory) -> None:
        self._lively_windows = dict.fromkeys(memory.lively_axes, _WINDOWS_TO_FAIL)
        self._event_fault = memory.faults.get("event")
        for name, latch in self._latches.items():
            latch.fault = memory.faults.get(name)
        self._recent_spikes = _SPIKES_TO_FAIL if self._spiking.fault else 0.0

    @property
    def _latches(self) -> dict[str, _Latch]:
        return {"flat": self._flat, "level": self._level, "clipped": self._clipped, "spiking": self._spiking}

    def see_rest(self, samples_m_s2: Array, restarts: int) -> None:
        channels = describe(samples_m_s2, _FEWEST_SAMPLES)
        if not channels:
            return
        was_faulty = self.resting_fault is not None
        means_m_s2 = {axis: channel.mean_m_s2 for axis, channel in channels.items()}
        used = {axis: channel for axis, channel in channels.items() if axis in self._used_axes}
        self.tilt_deg = tilt_deg(means_m_s2)
        self.noise_m_s2 = max(channel.noise_m_s2 for channel in channels.values())
        self._zero_windows = self._zero_windows + 1 if _are_zeros(channels) else 0
        self._flat.see(self._flat_fault(used))
        self._level.see(level_fault(means_m_s2, MOST_TILT_DEG - (_TILT_HYSTERESIS_DEG if self._level.fault else 0)))
        self._clipped.see(_clip_fault(used))
        self._spiking.see(self._spike_fault(used))
        if self.resting_fault is None and (was_faulty or restarts > self._restarts_at_event):
            self._event_fault = None  # someone has seen to it

    def see_shaking(self, samples_m_s2: Array) -> None:
        """A channel that follows an earthquake was only quiet before it."""
        channels = describe(samples_m_s2, _FEWEST_SAMPLES)
        used = [channel for axis, channel in channels.items() if axis in self._used_axes]
        if used and not any(channel.is_flat for channel in used):
            self._flat, self._zero_windows = _Latch(), 0
            self._lively_windows.clear()

    def see_assessment(self, quality: NodeQuality, *, was_told: bool, restarts: int) -> None:
        """Keep a fault that only shaking shows. One that the assessor `was_told` of has its own way to end."""
        if quality.completeness >= _MOSTLY_HEARD and not was_told:
            self._event_fault, self._restarts_at_event = quality.fault, restarts

    def _flat_fault(self, channels: dict[str, ChannelAtRest]) -> str | None:
        """Only noise that stops dead is a fault: a coarse or a simulated sensor may be flat all along."""
        for axis, channel in channels.items():
            if not channel.is_flat:
                self._lively_windows[axis] = self._lively_windows.get(axis, 0) + 1 if channel.is_lively else 0
        stuck = [
            axis
            for axis, channel in channels.items()
            if channel.is_flat and self._lively_windows.get(axis, 0) >= _WINDOWS_TO_FAIL
        ]
        if stuck and _are_zeros(channels):
            return _DEAD
        return f"repeats one value along {' and '.join(stuck)}" if stuck else None

    def _spike_fault(self, channels: dict[str, ChannelAtRest]) -> str | None:
        spikes = min(sum(channel.spikes for channel in channels.values()), _MOST_SPIKES_IN_A_WINDOW)
        self._recent_spikes = _SPIKE_FADE * self._recent_spikes + spikes
        limit = _SPIKES_TO_RECOVER if self._spiking.fault else _SPIKES_TO_FAIL
        return "gives spikes at rest" if self._recent_spikes > limit else None


def _are_zeros(channels: dict[str, ChannelAtRest]) -> bool:
    return all(channel.is_flat and channel.mean_m_s2 == 0 for channel in channels.values())


def _clip_fault(channels: dict[str, ChannelAtRest]) -> str | None:
    return next((f"is clipped along {axis} even at rest" for axis, each in channels.items() if each.is_clipped), None)
