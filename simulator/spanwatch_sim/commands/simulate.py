"""`spanwatch simulate`: any site file as a living bridge."""

from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.options import SiteFile
from spanwatch_sim.commands.options import LOCAL_BROKER, Speed


def register(app: typer.Typer) -> None:
    app.command()(simulate)


def simulate(
    site_file: SiteFile,
    scenario: Annotated[
        Path | None,
        typer.Option(
            metavar="SCENARIO.toml",
            help="What happens, and when. Default: a small earthquake, then one that damages the first part.",
        ),
    ] = None,
    broker: Annotated[
        str | None,
        typer.Option(metavar="URL", help=f"Where to publish. Default, without --out: {LOCAL_BROKER}."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write record.csv, truth.csv and truth.json here.")
    ] = None,
    speed: Speed = 1.0,
    seed: Annotated[int | None, typer.Option(min=0, metavar="N", help="In place of the scenario's seed.")] = None,
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help="Date the first sample so (UTC), in place of the present.")
    ] = None,
    forever: Annotated[
        bool, typer.Option("--forever", help="Go on publishing ambient vibration after the scenario.")
    ] = False,
) -> None:
    """Simulate a bridge, its earthquakes and its wireless nodes, over MQTT or into files."""
    from spanwatch_sim.running import SimulationRun, load_experiment

    run = SimulationRun(load_experiment(site_file, scenario, seed), speed=speed, start=start, say=typer.echo)
    if out and not broker and not forever:
        run.write(out)
    else:
        run.publish(broker or LOCAL_BROKER, out, forever=forever)
