"""`spanwatch replay`: real records, published as if live."""

from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.options import RateOption, SiteFile, UnitsOption
from spanwatch_sim.commands.options import LOCAL_BROKER, Speed


def register(app: typer.Typer) -> None:
    app.command()(replay)


def replay(
    site_file: SiteFile,
    records: Annotated[list[Path], typer.Argument(metavar="RECORD", help="Files, zips or folders, in order.")],
    broker: Annotated[str, typer.Option(metavar="URL", help="Where to publish.")] = LOCAL_BROKER,
    speed: Speed = 1.0,
    units: UnitsOption = None,
    rate_hz: RateOption = None,
) -> None:
    """Publish records as if they were happening now, to rehearse an alert.

    The gateway cannot tell them from real earthquakes: it alerts, and learns baselines from them. Rehearse on a gateway
    with a --data folder of its own.
    """
    from spanwatch.site import load_site
    from spanwatch.wire.broker import Broker
    from spanwatch_sim.pacing import check_speed
    from spanwatch_sim.replay import Replay

    check_speed(speed)
    address = Broker.from_url(broker)
    Replay(load_site(site_file), records, units, rate_hz).publish(address, speed, typer.echo)
