"""`spanwatch serve`: the gateway."""

from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.platforms import require_gateway_platform


def register(app: typer.Typer) -> None:
    app.command()(serve)


def serve(
    site_files: Annotated[list[Path], typer.Argument(metavar="SITE.toml", help="One file for each bridge.")],
    data: Annotated[Path, typer.Option(metavar="DIR", help="The folder for samples, events and alerts.")],
    http: Annotated[str, typer.Option(metavar="HOST:PORT", help="For the dashboard and the API.")] = "127.0.0.1:8000",
    broker: Annotated[
        str | None, typer.Option(metavar="URL", help="mqtt://HOST:PORT or mqtts://..., in place of the embedded one.")
    ] = None,
    mqtt_port: Annotated[int, typer.Option(min=1, max=65535, metavar="PORT", help="Of the embedded broker.")] = 1883,
    mqtt_host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Of the embedded broker. Off loopback it needs a login.")
    ] = "127.0.0.1",
    client_id: Annotated[
        str | None, typer.Option(metavar="ID", help="Names the session on the broker. Default: the data folder's own.")
    ] = None,
    login_probe: Annotated[bool, typer.Option(help="Keep testing that a new client can log in to the broker.")] = True,
    influx: Annotated[str | None, typer.Option(metavar="URL", help="Also write series to this InfluxDB.")] = None,
    dashboard_url: Annotated[
        str | None, typer.Option(metavar="URL", help="Where links in alerts lead. Default: the --http address.")
    ] = None,
    keep_days: Annotated[float, typer.Option(metavar="DAYS", help="How long ambient waveforms are kept.")] = 30,
    keep_gb: Annotated[
        float | None, typer.Option(metavar="GB", help="The most that waveforms may take. Default: half the disk.")
    ] = None,
    keep_free_mb: Annotated[
        float, typer.Option(metavar="MB", help="Free space that is left for events and alerts.")
    ] = 256,
    node_rate: Annotated[float, typer.Option(metavar="N", help="Packets a second that one node may keep up.")] = 50,
    network: Annotated[
        Path | None, typer.Option(metavar="HUB.toml", help="An inventory, feed and receivers for the network's list.")
    ] = None,
) -> None:
    """Watch bridges live: take their samples over MQTT, estimate, store and alert.

    The broker's login and certificates come from SPANWATCH_MQTT_USERNAME, _PASSWORD, _CA, _CERT and _KEY,
    and the API's token from SPANWATCH_TOKEN.
    """
    require_gateway_platform()
    from spanwatch.api.server import parse_address
    from spanwatch.cli.serving import check_amounts, run_gateway
    from spanwatch.gateway.settings import Settings

    check_amounts(keep_days=keep_days, keep_gb=keep_gb, keep_free_mb=keep_free_mb, node_rate=node_rate)
    address = parse_address(http)
    settings = Settings(
        data=data.absolute(),
        broker_url=broker,
        mqtt_host=mqtt_host,
        mqtt_port=mqtt_port,
        client_id=client_id,
        probes_login=login_probe,
        influx_url=influx,
        dashboard_url=dashboard_url or address.url,
        keep_days=keep_days,
        keep_bytes=None if keep_gb is None else round(keep_gb * 1e9),
        keep_free_bytes=round(keep_free_mb * 1e6),
        node_packets_per_s=node_rate,
    )
    run_gateway(site_files, settings, address, network)
