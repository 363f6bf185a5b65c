"""The options that the simulator's commands share."""

from typing import Annotated, Final

import typer

LOCAL_BROKER: Final = "mqtt://127.0.0.1:1883"

Speed = Annotated[
    float, typer.Option(metavar="N", help="Run N times as fast as real time; inf is as fast as the gateway takes it.")
]
