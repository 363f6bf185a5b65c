"""Starts the demo's gateway and simulator, and stops them both."""

import logging
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from rich.console import Console

from spanwatch.cli.browser import open_in_browser
from spanwatch.wire.broker import Broker
from spanwatch_sim.demo.gateway import LOOPBACK, choose_addresses, run_gateway
from spanwatch_sim.interrupts import terminate_as_interrupt
from spanwatch_sim.pacing import check_speed

SITE_FILE = Path(__file__).with_name("site.toml")


def run_demo(
    *, http: str | None, mqtt_port: int | None, speed: float, ambient_s: float, stay: bool, browse: bool
) -> None:
    began_s = time.monotonic()
    check_speed(speed)
    address, broker_port = choose_addresses(http, mqtt_port)
    console = _start_console("a simulated bridge")
    with (
        suppress(KeyboardInterrupt),
        terminate_as_interrupt(),
        TemporaryDirectory(prefix="spanwatch-demo-") as folder,
        run_gateway(SITE_FILE, Path(folder), address, broker_port) as gateway,
    ):
        # Imported here, so that the simulator loads and compiles while the gateway does.
        from spanwatch_sim.demo.player import DemoPlayer, held_back, prepare_experiment
        from spanwatch_sim.demo.runner import DemoRunner
        from spanwatch_sim.uplink import connect

        experiment = held_back(prepare_experiment(SITE_FILE), ambient_s)
        loaded_s = time.monotonic()
        gateway.wait_until_ready()
        overdue_s = 0 if ambient_s else time.monotonic() - loaded_s
        with connect(Broker(host=LOOPBACK, port=broker_port), experiment.site.id) as uplink:
            say = partial(console.print, style="dim")
            player = DemoPlayer(experiment, uplink, say, speed=speed, overdue_s=overdue_s)
            runner = DemoRunner(player, gateway, console)
            runner.play_until_baseline()
            if ambient_s:
                player.begin_calm()
            console.print(f"Dashboard: {address.url}", style="bold", soft_wrap=True)
            if browse:
                open_in_browser(f"{address.url}/sites/{experiment.site.id}")
            runner.play_until_alert()
            console.print(f"The alert came {time.monotonic() - began_s:.0f} s after the start.")
            if stay:
                console.print("Traffic now shows whether the loss stays. Its first answer takes two to four minutes.")
                console.print(f"The dashboard stays up at {address.url}. Ctrl-C stops it.", soft_wrap=True)
                runner.play_on()


def run_network_demo(*, http: str | None, mqtt_port: int | None, speed: float, stay: bool, browse: bool) -> None:
    from spanwatch_sim.demo.region_files import write_region
    from spanwatch_sim.demo.region_runner import RegionRunner

    check_speed(speed)
    address, broker_port = choose_addresses(http, mqtt_port)
    console = _start_console("a simulated region")
    with suppress(KeyboardInterrupt), terminate_as_interrupt(), TemporaryDirectory(prefix="spanwatch-demo-") as name:
        site_files, hub_file = write_region(folder := Path(name))
        more = [*map(str, site_files[1:]), "--network", str(hub_file)]
        with (
            run_gateway(site_files[0], folder, address, broker_port, more) as gateway,
            RegionRunner(folder, gateway, Broker(host=LOOPBACK, port=broker_port), console, speed) as runner,
        ):
            console.print(f"The list: {address.url}/network", style="bold", soft_wrap=True)
            if browse:
                open_in_browser(f"{address.url}/network")
            runner.play_until_ranked()
            if stay:
                console.print(f"The list stays up at {address.url}/network. Ctrl-C stops it.", soft_wrap=True)
                runner.play_on()


def _start_console(subject: str) -> Console:
    console = Console(markup=False, highlight=False)
    logging.getLogger("spanwatch_drivers").setLevel(logging.ERROR)  # Ctrl-C reaches the broker first
    console.print(f"Starting a gateway and {subject}. A first run also compiles.")
    return console
