"""`spanwatch driver NAME ...`. A driver's function takes its own options; those of all drivers are added here."""

import inspect
from collections.abc import Callable
from dataclasses import fields
from typing import TYPE_CHECKING, Annotated, Any

import typer

from spanwatch_drivers.destination import Destination

if TYPE_CHECKING:
    from spanwatch_drivers.node import Driver


def epson(
    port: Annotated[str, typer.Argument(help="The serial port, best by its lasting name under /dev/serial/by-id.")],
    rate_hz: Annotated[int, typer.Option(help="50, 100, 200, 500 or 1000.")] = 100,
    baud: Annotated[int, typer.Option(help="As set in the sensor: 460800, 230400 or 115200.")] = 460_800,
    checksum: Annotated[bool, typer.Option(help="Drop frames whose checksum is wrong.")] = True,
) -> "Driver":
    """An Epson M-A352, M-A370 or M-A552AR on a serial port. The M-A351 is not supported."""
    from spanwatch_drivers.sensors.epson.driver import EpsonDriver

    return EpsonDriver(port, rate_hz=rate_hz, baud=baud, checksum=checksum)


def shake(
    listen: Annotated[str, typer.Option(metavar="HOST:PORT", help="Where the datacast arrives.")] = "127.0.0.1:8888",
    sender: Annotated[str | None, typer.Option(metavar="IP", help="The Shake's address.  [default: the first]")] = None,
    counts_per_m_s2: Annotated[
        float | None, typer.Option(help="The unit's sensitivity.  [default: an RS4D's nominal one]")
    ] = None,
) -> "Driver":
    """A Raspberry Shake's accelerometer, from its UDP datacast."""
    from spanwatch_drivers.sensors.shake import ShakeDriver

    return ShakeDriver(listen, sender=sender, counts_per_m_s2=counts_per_m_s2)


def openeew(
    source: Annotated[str, typer.Argument(help="The broker that the sensor publishes to, as mqtt[s]://HOST:PORT.")],
    device: Annotated[str | None, typer.Option(help="The sensor's device_id.  [default: the first heard]")] = None,
    topic: Annotated[
        list[str] | None, typer.Option(help="A topic to listen on.  [default: those of each generation]")
    ] = None,
    rate_hz: Annotated[float, typer.Option(help="For firmware that sends no rate: 31.25 or 125.")] = 31.25,
) -> "Driver":
    """An OpenEEW sensor. The login to its broker comes from SPANWATCH_OPENEEW_USERNAME and _PASSWORD."""
    from spanwatch_drivers.sensors.openeew import OpenEewDriver

    return OpenEewDriver(source, device_id=device, topics=topic, rate_hz=rate_hz)


def seedlink(
    server: Annotated[str, typer.Argument(help="HOST or HOST:PORT.")],
    station: Annotated[str, typer.Option(metavar="NET.STA[.LOC]", help="As in XX.BR01 or XX.BR01.00.")],
    counts_per_m_s2: Annotated[
        str, typer.Option(metavar="N[,N,N]", help="The sensitivity from the StationXML, for all channels or for each.")
    ],
    channels: Annotated[str, typer.Option(help="The channels for x, y and z. Leave one empty to skip it.")] = (
        "HNE,HNN,HNZ"
    ),
) -> "Driver":
    """A strong-motion station, from a SeedLink server."""
    from spanwatch_drivers.sensors.seedlink import SeedLinkDriver

    return SeedLinkDriver(server, station=station, channels=channels, counts_per_m_s2=counts_per_m_s2)


_DRIVERS: tuple[Callable[..., "Driver"], ...] = (epson, shake, openeew, seedlink)


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Publish what a real sensor measures.")
    for build in _DRIVERS:
        group.command(build.__name__, help=build.__doc__)(_as_command(build))
    app.add_typer(group, name="driver")


def _as_command(build: Callable[..., "Driver"]) -> Callable[..., None]:
    def command(**options: Any) -> None:
        from spanwatch_drivers.running import run_until_signalled

        destination = Destination(**{field.name: options.pop(field.name) for field in fields(Destination)})
        run_until_signalled(build(**options), destination)

    parameters = [*inspect.signature(build).parameters.values(), *inspect.signature(Destination).parameters.values()]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command
