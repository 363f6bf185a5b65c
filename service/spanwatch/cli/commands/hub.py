"""`spanwatch hub`: one list for a whole network."""

from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.platforms import require_gateway_platform


def register(app: typer.Typer) -> None:
    app.command()(hub)


def hub(
    data: Annotated[Path, typer.Option(metavar="DIR", help="The folder for reports, ShakeMaps and inspections.")],
    hub_file: Annotated[
        Path | None, typer.Argument(metavar="[HUB.toml]", help="The inventory, gateways, feed and receivers.")
    ] = None,
    inventory: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The bridges, in place of the hub file's inventory.")
    ] = None,
    http: Annotated[str, typer.Option(metavar="HOST:PORT", help="For the page and the gateways.")] = "127.0.0.1:8100",
    dashboard_url: Annotated[
        str | None, typer.Option(metavar="URL", help="Where links in alerts lead. Default: the --http address.")
    ] = None,
) -> None:
    """Keep one list of which bridge to inspect first, from many gateways, an inventory and ShakeMaps.

    The API's token comes from SPANWATCH_TOKEN.
    """
    require_gateway_platform()
    from spanwatch.api.server import parse_address
    from spanwatch.cli.serving import run_hub

    address = parse_address(http)
    run_hub(hub_file, inventory, data.absolute(), address, dashboard_url or address.url)
