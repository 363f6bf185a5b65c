"""The release's manual still works as it was printed: its examples, its files and the names that it taught."""

import inspect
import pkgutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import spanwatch
from spanwatch_sim.happenings import Earthquake
from spanwatch_sim.recording import simulate
from tests.compat import commands, examples, frozen
from tests.support.needs import free_port

MANUAL = frozen.load("manual")
EXAMPLE_FOLDERS = sorted({Path(name).parent.as_posix() for name in MANUAL["files"]} - {"."})


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """As a reader has it after the first steps."""
    folder = tmp_path_factory.mktemp("manual")
    for name, text in (MANUAL["files"] | {"site.toml": MANUAL["files"]["bridge.toml"]}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    commands.run(folder, "simulate", "bridge.toml", "--scenario", "quakes.toml", "--out", "trial")
    return folder


@pytest.fixture(scope="module")
def pier_motion(folder):
    site = spanwatch.load_site(folder / "examples/pier/site.toml")
    measured = simulate(site, [Earthquake(at_s=1, pga_m_s2=1)], duration_s=10).measured_m_s2
    return {"base_m_s2": measured["footing"][1], "top_m_s2": measured["cap"][1]}


def test_the_readme_example(folder):
    assert " south-bearings loss " in examples.run("README.md", folder)


def test_the_reference_example(folder):
    verdict, change, _ = examples.run("reference.md", folder).split(maxsplit=2)
    assert verdict == "loss"
    assert float(change.rstrip("%")) == pytest.approx(-30, abs=3)


def test_the_estimators_example(folder, pier_motion):
    given = {name: values[:300, None] for name, values in pier_motion.items()}
    assert examples.run("estimators.md", folder, given=given, then="assert np.isfinite(track.parameters).all()")


def test_the_shaking_example(folder, pier_motion):
    peak_m, corner_hz = map(float, examples.run("shaking.md", folder, given=pier_motion).split())
    assert 0.001 < peak_m < 0.1
    assert 0 < corner_hz <= 0.45


def test_the_packets_example(folder):
    (folder / "packet.bin").write_bytes(bytes.fromhex(frozen.load("packets")["binary test vector"]["hex"]))
    assert "7f3a" in examples.run("packets.md", folder)


def test_the_simulator_example(folder):
    then = "recording.write_csv(path)\nprint(recording.truth['pier'].stiffness_ratio[-1])"
    printed = examples.run("simulator.md", folder, given={"path": folder / "pier.csv"}, then=then)
    assert float(printed) == pytest.approx(0.7)
    assert (folder / "pier.csv").read_text().startswith("time,")


def test_the_receiver_of_the_first_steps_prints_an_alert(tmp_path):
    port = str(free_port())
    hook = f'\n[[webhooks]]\nurl = "http://127.0.0.1:{port}/"\n'
    (tmp_path / "bridge.toml").write_text(MANUAL["files"]["bridge.toml"] + hook)
    code = MANUAL["python"]["first-steps.md"].replace("9001", port)
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True) as receiver:
        try:
            assert receiver.stdout.readline() == "Waiting for alerts.\n"
            commands.run(tmp_path, "alert-test", "bridge.toml")
            assert "Mill Lane Bridge" in receiver.stdout.readline()
        finally:
            receiver.kill()


@pytest.mark.parametrize("example", EXAMPLE_FOLDERS)
def test_an_example_site_and_scenario_still_play(folder, tmp_path, example):
    site, scenario = (str(folder / example / name) for name in ("site.toml", "scenario.toml"))
    commands.run(tmp_path, "simulate", site, "--scenario", scenario, "--out", ".")
    assert {path.name for path in tmp_path.iterdir()} >= {"record.csv", "truth.csv", "truth.json"}


def test_the_module_that_only_the_prose_names():
    assert callable(pkgutil.resolve_name("spanwatch.estimators.importance:sample_importance"))


@pytest.mark.parametrize(
    ("name", "positional", "defaults"),
    [
        ("analyze", ["site", "records"], {"method": None, "units": None, "data": None, "progress": None}),
        ("load_site", ["path"], {}),
        ("read_record", ["paths", "units"], {"units": None}),
    ],
)
def test_a_public_function_keeps_its_signature(name, positional, defaults):
    signature = inspect.signature(getattr(spanwatch, name))
    assert list(signature.bind(*positional).arguments) == positional
    signature.bind(**dict.fromkeys([*positional, *defaults]))
    assert {key: signature.parameters[key].default for key in defaults} == defaults


def test_the_public_types_keep_their_attributes(folder, tmp_path):
    site = spanwatch.load_site(folder / "examples/pier/site.toml")
    path = simulate(site, [Earthquake(at_s=5, pga_m_s2=1)]).write_csv(tmp_path / "small.csv")
    shares = []
    analysis = spanwatch.analyze(site, path, progress=shares.append)
    (event,), (record,) = analysis.events, analysis.records
    assert isinstance(analysis, spanwatch.Analysis)
    assert isinstance(analysis.site, spanwatch.Site)
    assert isinstance(event, spanwatch.Event)
    assert [part.id for part in site.parts] == ["pier"]
    assert event.id in analysis.traces
    assert (record.source, list(record.events)) == ("small.csv", [event])
    assert all(isinstance(note, str) for note in record.notes)
    assert shares

    read = spanwatch.read_record(path)
    channel = read.channels[0]
    assert (channel.name, channel.start_s, channel.rate_hz) == ("footing.x", 1_767_225_600, pytest.approx(100))
    assert np.isfinite(channel.values_m_s2).all()
    assert not read.left_out
    with pytest.raises(spanwatch.InputError):
        spanwatch.load_site(tmp_path / "absent.toml")
