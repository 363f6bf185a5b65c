"""The options that all drivers share: as which node to publish, where and how."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer


@dataclass(frozen=True, slots=True, kw_only=True)
class Destination:
    """The command-line options that say as which node a driver publishes, to which broker, and how."""

    site: Annotated[str, typer.Option(metavar="ID", help="The site's id in its site file.")]
    node: Annotated[str, typer.Option(metavar="ID", help="This sensor's id among the site's nodes.")]
    broker: Annotated[
        str,
        typer.Option(
            metavar="URL",
            help="The gateway's broker, as mqtt[s]://HOST:PORT. The login and certificates come from "
            "SPANWATCH_MQTT_USERNAME, _PASSWORD, _CA, _CERT and _KEY.",
        ),
    ] = "mqtt://127.0.0.1:1883"
    json: Annotated[bool, typer.Option("--json", help="Send JSON packets in place of binary ones.")] = False
    spool: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Where packets wait until they are stored.  [default: ~/.local/state/spanwatch]"
        ),
    ] = None
    spool_mb: Annotated[int, typer.Option(min=1, max=10**6, help="Past this size, the oldest packets go.")] = 256
    delay_ms: Annotated[
        int, typer.Option(min=-10_000, max=10_000, help="The delay of the sensor's filter, taken off every time.")
    ] = 0

    def state_file(self, kind: str) -> Path:
        folder = self.spool or Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "spanwatch"
        return folder / f"{self.site}.{self.node}.{kind}"
