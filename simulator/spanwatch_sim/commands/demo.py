"""`spanwatch demo`: the whole system on one machine."""

from typing import Annotated

import typer

from spanwatch.errors import InputError
from spanwatch_sim.commands.options import Speed


def register(app: typer.Typer) -> None:
    app.command()(demo)


def demo(
    exit_after: Annotated[bool, typer.Option("--exit", help="Stop after the alert.")] = False,
    speed: Speed = 1.0,
    http: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Of the dashboard. Default: 127.0.0.1:8000, or a free port.")
    ] = None,
    mqtt_port: Annotated[
        int | None, typer.Option(min=1, max=65535, metavar="PORT", help="Of the broker. Default: 1883, or a free port.")
    ] = None,
    calm: Annotated[
        int,
        typer.Option(
            min=0, max=3600, metavar="SECONDS", help="Play ambient vibration for this long once the dashboard is up."
        ),
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open the dashboard.")] = False,
    network: Annotated[
        bool, typer.Option("--network", help="Show a region of a few hundred bridges, a few of them with sensors.")
    ] = False,
) -> None:
    """Watch an earthquake damage a simulated bridge, and the gateway find the part. Nothing is kept."""
    from spanwatch_sim.demo.launch import run_demo, run_network_demo

    stay, browse = not exit_after, not (exit_after or no_browser)
    if network and calm:
        raise InputError("--calm is for the demo of one bridge. Leave it out with --network.")
    if network:
        run_network_demo(http=http, mqtt_port=mqtt_port, speed=speed, stay=stay, browse=browse)
    else:
        run_demo(http=http, mqtt_port=mqtt_port, speed=speed, ambient_s=calm, stay=stay, browse=browse)
