"""How a gateway is set up, apart from its sites."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, slots=True, kw_only=True)
class Settings:
    """A gateway's options: its data folder, its broker, its outputs and how long it keeps samples."""

    data: Path
    broker_url: str | None = None  # None starts the embedded broker
    mqtt_host: str = "127.0.0.1"
    mqtt_port: int = 1883
    client_id: str | None = None
    probes_login: bool = True
    influx_url: str | None = None
    dashboard_url: str | None = None
    keep_days: float = 30
    keep_bytes: int | None = None  # None is half of the disk
    keep_free_bytes: int = 256_000_000
    node_packets_per_s: float = 50
