"""What is installed and what runs on 32-bit ARM and on Windows."""

import platform
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from spanwatch.cli import platforms
from spanwatch.cli.main import main
from tests.drivers.epson_device import EpsonDevice
from tests.drivers.peers import Listener, wait_until
from tests.support.mosquitto import mosquitto  # noqa: F401

PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
REQUIRED = [Requirement(line) for line in PROJECT["dependencies"]]


def installed_on(machine):
    return {one.name for one in REQUIRED if not one.marker or one.marker.evaluate({"platform_machine": machine})}


def on_small_board(*arguments):
    """The command, in a Python that calls itself 32-bit ARM and cannot import what is left out there."""
    left_out = installed_on("x86_64") - installed_on("armv7l")
    modules = [name for name, homes in packages_distributions().items() if canonicalize_name(homes[0]) in left_out]
    assert {"numba", "scipy", "pymseed", "fastapi"} <= set(modules)
    start = (
        f"import platform, sys; sys.modules.update(dict.fromkeys({modules})); platform.machine = lambda: 'armv7l'\n"
        "from spanwatch.cli.main import main; main()"
    )
    return [sys.executable, "-c", start, *map(str, arguments)]


def test_64_bit_machines_get_everything_and_32_bit_arm_what_a_driver_needs():
    for machine in ("x86_64", "aarch64", "arm64", "AMD64"):
        assert installed_on(machine) == {one.name for one in REQUIRED}
    for machine in ("armv6l", "armv7l", "armv8l"):
        assert installed_on(machine) == {"msgspec", "numpy", "paho-mqtt", "pydantic", "pyserial", "rich", "typer"}


def test_a_driver_publishes_from_a_small_board(mosquitto, tmp_path):  # noqa: F811
    options = ["--site", "river", "--node", "cap", "--broker", mosquitto.url, "--spool", tmp_path]
    with (
        EpsonDevice(tmp_path / "port") as device,
        Listener(mosquitto.broker) as listener,
        subprocess.Popen(on_small_board("driver", "epson", device.path, *options)) as driver,
    ):
        try:
            wait_until(lambda: listener.blocks or driver.poll() is not None)
        finally:
            driver.terminate()
    assert listener.blocks


def test_on_a_small_board_help_works_and_another_command_says_why_it_does_not():
    assert "driver" in subprocess.check_output(on_small_board("--help"), text=True)
    refused = subprocess.run(on_small_board("analyze", "site.toml", "record.csv"), capture_output=True, text=True)
    assert refused.returncode == 2
    assert "On 32-bit ARM only the drivers" in refused.stderr


@pytest.mark.parametrize(
    ("system", "machine", "name"),
    [("Windows", "AMD64", "Windows"), ("Linux", "armv7l", "32-bit"), ("Linux", "aarch64", "32-bit")],
)
def test_serve_names_a_platform_that_it_does_not_run_on(system, machine, name, monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(platform, "system", lambda: system)
    monkeypatch.setattr(platform, "machine", lambda: machine)
    monkeypatch.setattr(platforms, "sys", SimpleNamespace(maxsize=2**31 - 1))
    with pytest.raises(SystemExit, match="2"):
        main(["serve", "site.toml", "--data", str(tmp_path)])
    assert f"The gateway does not run on {name}" in capsys.readouterr().err


def test_the_commands_and_the_library_load_without_the_modules_that_windows_lacks():
    script = (
        "import sys; sys.modules.update(dict.fromkeys(['fcntl', 'resource', 'termios', 'pwd', 'grp']))\n"
        "from spanwatch import *; from spanwatch.cli.main import main; main(['--help'])"
    )
    assert "serve" in subprocess.check_output([sys.executable, "-c", script], text=True)
