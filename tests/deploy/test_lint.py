"""No Docker engine is needed: the files are read by the tools' own checkers, and their commands by ours."""

import json
import os
import shlex
import shutil
import stat
import subprocess
import sys
from pathlib import Path

import pytest
import typer.main
import yaml

from spanwatch.cli.main import build_app
from spanwatch.site import load_site
from tests.support.needs import program
from tests.support.receiver import Receiver

ROOT = Path(__file__).parents[2]
SCRIPTS = Path(sys.executable).parent
DOCKERFILE = (ROOT / "Dockerfile").read_text()
UNIT = (ROOT / "deploy/systemd/spanwatch.service").read_text()


def run(*command, cwd=ROOT):
    return subprocess.run(command, cwd=cwd, env={"PATH": os.environ["PATH"]}, capture_output=True, text=True)


def copy_deployment(folder):
    shutil.copy(ROOT / "docker-compose.yml", folder)
    shutil.copytree(ROOT / "deploy", folder / "deploy")
    return folder


def compose_config(folder):
    return run(
        program("docker-compose"), "--profile=simulator", "--profile=grafana", "--profile=hub", "config", cwd=folder
    )


def after(prefix, text):
    return next(line for line in text.splitlines() if line.startswith(prefix)).removeprefix(prefix)


@pytest.fixture(scope="module")
def services(tmp_path_factory):
    folder = copy_deployment(tmp_path_factory.mktemp("compose"))
    run("deploy/make-env.sh", cwd=folder).check_returncode()
    result = compose_config(folder)
    assert result.returncode == 0, result.stderr
    return yaml.safe_load(result.stdout.replace(str(folder), str(ROOT)))["services"]


def test_hadolint_finds_nothing():
    result = run(SCRIPTS / "hadolint", "Dockerfile")
    assert (result.returncode, result.stdout) == (0, "")


@pytest.mark.parametrize(("status", "exit_status"), [(200, 0), (503, 1)])
def test_the_health_check_follows_healthz(status, exit_status):
    _, *arguments = json.loads(after("    CMD ", DOCKERFILE))
    with Receiver() as gateway:
        gateway.answer = lambda request: status if request.path == "/healthz" else 404
        result = run(sys.executable, *(word.replace("8000", str(gateway.port)) for word in arguments))
    assert (result.returncode, result.stderr) == (exit_status, "")


def test_compose_refuses_to_start_without_secrets(tmp_path):
    (copy_deployment(tmp_path) / ".env").touch()
    assert "run deploy/make-env.sh" in compose_config(tmp_path).stderr


def test_secrets_are_private_distinct_and_made_once(tmp_path):
    run("deploy/make-env.sh", cwd=copy_deployment(tmp_path)).check_returncode()
    first = (tmp_path / ".env").read_text()
    run("deploy/make-env.sh", cwd=tmp_path).check_returncode()
    values = [line.partition("=")[2] for line in first.splitlines()]
    assert (tmp_path / ".env").read_text() == first
    assert [len(value) for value in set(values)] == [40] * len(values)
    assert stat.S_IMODE((tmp_path / ".env").stat().st_mode) == 0o600


def test_compose_publishes_on_loopback_and_mounts_what_exists(services):
    ports = [str(port) for service in services.values() for port in service.get("ports", [])]
    assert ports
    assert all("127.0.0.1" in port for port in ports)
    sources = [volume.partition(":")[0] for service in services.values() for volume in service["volumes"]]
    assert [source for source in sources if source.startswith("/") and not Path(source).exists()] == []


def test_the_simulator_logs_in_as_the_site_that_it_plays(services):
    login = services["simulator"]["environment"]["SPANWATCH_MQTT_USERNAME"]
    assert login == load_site(ROOT / "examples/pier/site.toml").id


def test_every_shipped_command_line_parses(services):
    from_unit = shlex.split(after("ExecStart=", UNIT).replace("$OPTIONS", ""))[1:]
    from_image = json.loads(after("CMD ", DOCKERFILE))
    from_compose = [services[name]["command"] for name in ("spanwatch", "simulator", "hub")]
    for name, *arguments in (from_unit, from_image, *from_compose):
        command = typer.main.get_command(build_app(name)).commands[name]
        assert command.make_context(name, arguments).args == []


def test_systemd_finds_nothing(tmp_path):
    unit = tmp_path / "spanwatch.service"
    unit.write_text(UNIT.replace("/opt/spanwatch/bin", str(SCRIPTS)))
    result = run(program("systemd-analyze", "systemd"), "verify", unit)
    assert result.returncode == 0, result.stderr
    assert unit.name not in result.stderr
