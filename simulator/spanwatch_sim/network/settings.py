"""The `[nodes]` and `[radio]` of a scenario file."""

from dataclasses import dataclass
from typing import Annotated, Final, Literal

from pydantic import Field

from spanwatch.site.base import Table
from spanwatch.units import G_M_S2

_Range = Annotated[float, Field(ge=1, le=10_000)]


@dataclass(frozen=True, slots=True, kw_only=True)
class SensorGrade:
    """The noise, resolution, range and calibration errors of one class of accelerometer."""

    noise_m_s2_per_root_hz: float
    resolution_m_s2: float
    range_m_s2: float
    offset_m_s2: float  # the standard deviation among sensors
    gain_error: float  # likewise


GRADES: Final = {
    "quartz": SensorGrade(
        noise_m_s2_per_root_hz=0.5e-6 * G_M_S2,
        resolution_m_s2=G_M_S2 / 2**24,
        range_m_s2=5 * G_M_S2,
        offset_m_s2=0.002 * G_M_S2,
        gain_error=0.0005,
    ),
    "mems": SensorGrade(
        noise_m_s2_per_root_hz=25e-6 * G_M_S2,
        resolution_m_s2=G_M_S2 / 2**18,
        range_m_s2=2 * G_M_S2,
        offset_m_s2=0.025 * G_M_S2,
        gain_error=0.005,
    ),
}


class NodeSettings(Table):
    """The `[nodes]` table of a scenario: the sensor, clock, battery and card that every node has."""

    sensor: Literal["quartz", "mems"] = "quartz"
    drift_ppm: Annotated[float, Field(ge=0, le=1000)] = 20.0  # the worst among the nodes' crystals
    sync_s: Annotated[float, Field(ge=1)] = 10.0  # between corrections of a clock over the mesh
    slips_per_hour: Annotated[float, Field(ge=0, le=3600)] = 0.5
    battery_days: Annotated[float, Field(gt=0)] = 16.0
    card_s: Annotated[float, Field(ge=0, le=86_400)] = 3600.0  # of unsent samples that a card holds; 0 is no card


class RadioSettings(Table):
    """The `[radio]` table of a scenario: the range, losses, retries and speed of the mesh."""

    range_m: tuple[_Range, _Range] = (20.0, 30.0)  # each pair of nodes has its own, between these
    loss: Annotated[float, Field(ge=0, le=0.9)] = 0.1  # of transmissions, at the edge of the range
    retries: Annotated[int, Field(ge=0, le=15)] = 3
    delay_s: Annotated[float, Field(ge=0, le=1)] = 0.01  # of each hop, beyond the time on air
    kbit_per_s: Annotated[float, Field(ge=1)] = 1000.0
    reroute_s: Annotated[float, Field(ge=0)] = 1.0  # until the mesh notices that a node came or went
    gateway_m: tuple[float, float, float] | None = None  # by default beside the first ground node
