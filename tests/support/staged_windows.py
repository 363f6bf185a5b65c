"""Windows of ambient vibration written out by hand, for sites whose components are piers."""

import math

import numpy as np

from spanwatch.results.ambient import AmbientMeasurement, StructureModes
from spanwatch.results.modes import MeasuredMode
from spanwatch.times import to_datetime

ERROR = 0.002  # of a frequency


def window(site, start_s, ratios=None, *, length_s=600, temperature_c=None, source="live"):
    """Each pier has the site file's stiffness, unless `ratios` gives another. The scatter follows from the time."""
    scatter = np.random.default_rng(abs(round(start_s)))
    structures = {}
    for pier in site.components:
        ratio = (ratios or {}).get(pier.id, 1.0) * (1 - 0.003 * ((temperature_c or 15) - 15))
        frequency_hz = pier.design_frequency_hz * math.sqrt(ratio) * (1 + ERROR * scatter.normal())
        mode = MeasuredMode(
            frequency_hz=frequency_hz,
            frequency_error_hz=ERROR * frequency_hz,
            damping_ratio=0.02,
            damping_error=0.003,
            rms_m_s2=2e-3,
            shape=(0.0, 1.0),
            shape_error=0.01,
        )
        channels = (f"{pier.top}.x", f"{pier.top}.y")
        structures[pier.id] = StructureModes(channels=channels, modes=(mode,), measured_s=length_s)
    return AmbientMeasurement(
        id=f"{site.id}-ambient-{start_s:.0f}",
        site=site.id,
        source=source,
        start=to_datetime(start_s),
        end=to_datetime(start_s + length_s),
        temperatures_c={} if temperature_c is None else {site.components[0].top: temperature_c},
        structures=structures,
    )


def quiet_hours(site, start_s, hours, ratios=None):
    """Window after window, in a temperature that follows the day."""
    starts_s = (start_s + 600 * count for count in range(round(6 * hours)))
    return [window(site, at_s, ratios, temperature_c=15 + 6 * math.sin(at_s / 86_400 * math.tau)) for at_s in starts_s]
