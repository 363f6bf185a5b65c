"""A site's history, written window by window and event by event, with no samples."""

import math

import numpy as np

from spanwatch.history.derivation import derive
from spanwatch.history.entries import AcceptanceEntry, AmbientEntry, EventEntry
from spanwatch.history.state import SiteState
from spanwatch.results.ambient import AmbientMeasurement, StructureModes
from spanwatch.results.baselines import Acceptance
from spanwatch.results.measurement import UnknownReason
from spanwatch.results.modes import MeasuredMode
from spanwatch.times import to_datetime
from tests.support.stored import SITE, START_S, measurement

WINDOW_S = 600


def mode(frequency_hz, shape=(1.0,), rms_m_s2=1e-3):
    shape = np.array(shape) / max(shape, key=abs)
    return MeasuredMode(
        frequency_hz=frequency_hz,
        frequency_error_hz=0.003 * frequency_hz,
        damping_ratio=0.02,
        damping_error=0.003,
        rms_m_s2=rms_m_s2,
        shape=tuple(shape),
        shape_error=0.01,
    )


def pier_window(end_s, shown, *, temperature_c=None, source="live", site=SITE, length_s=WINDOW_S):
    """`shown` is a stiffness ratio, a list of modes, or a cause for which there are none."""
    channels = tuple(str(channel) for component in site.components for channel in component.outputs)
    if isinstance(shown, str):
        modes = StructureModes(unknown=UnknownReason(cause=shown, reason=f"staged as {shown}"))
    else:
        found = shown if isinstance(shown, list) else [mode(1.8 * math.sqrt(shown))]
        modes = StructureModes(channels=channels, modes=found, measured_s=length_s)
    return AmbientMeasurement(
        id=f"window-{end_s}",
        site=site.id,
        source=source,
        start=to_datetime(START_S + end_s - length_s),
        end=to_datetime(START_S + end_s),
        temperatures_c={} if temperature_c is None else {"cap": temperature_c},
        structures={site.components[0].id: modes},
    )


class WatchedSite:
    """It starts with a window for each entry of `shown`."""

    def __init__(self, *shown, site=SITE, **figures):
        self.site, self.state, self.now_s, self.conditions = site, SiteState(), 0, []
        self.watch(*shown, **figures)

    def watch(self, *shown, later_s=WINDOW_S, **figures):
        """Gives the last condition of the first part."""
        for one in shown:
            self.now_s += later_s
            self.add(AmbientEntry(self.site, pier_window(self.now_s, one, site=self.site, **figures)))
        return self.condition

    def shake(self, after, *, pga_m_s2=4.0, **figures):
        self.now_s += 60
        derived = self.add(EventEntry(self.site, measurement(self.now_s, after, pga_m_s2=pga_m_s2, **figures)))
        self.now_s += 60
        return derived.events[0].parts["pier"]

    def accept(self):
        acceptance = Acceptance(part="pier", by="day shift", note="seen", time=to_datetime(START_S + self.now_s))
        self.add(AcceptanceEntry(self.site, acceptance))

    def add(self, entry):
        derived = derive([entry], self.state)
        self.state, self.conditions = derived.state, self.conditions + derived.conditions
        return derived

    @property
    def condition(self):
        return self.state.conditions.get(self.site.parts[0].id)

    @property
    def was_ever_urgent(self):
        return any(one.priority.is_urgent for one in self.conditions)
