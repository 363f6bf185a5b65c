"""`export`, `backup` and `baseline` beside a running gateway, and what `serve` refuses."""

import json
import socket
import time
import zipfile

import obspy
import pytest
from obspy.io.stationxml.core import validate_stationxml

from spanwatch.batch.analysis import analyze
from spanwatch.cli.main import main
from spanwatch.site import load_site
from spanwatch.storage.archive import Archive
from spanwatch.storage.store import Store
from spanwatch_sim.happenings import AsBuilt, Earthquake
from spanwatch_sim.recording import simulate
from tests.support.gateway import PACKET_S, Served, send, site_text, wait_for
from tests.support.stored import START_S

TURNED = site_text("bridge").replace('id = "cap"', 'id = "cap"\naxes = ["y", "-x", "z"]')


def shake(served, start_s):
    """The pier is 30% softer than measured, and one packet in the coda is lost."""
    site, soft = load_site(served.folder / "bridge.toml"), AsBuilt(stiffness={"pier": 0.7})
    quake = simulate(site, [Earthquake(at_s=20, pga_m_s2=2)], as_built=soft, duration_s=85, start_s=start_s)
    blocks, known = quake.blocks(PACKET_S), len(served.finals())
    send(served.broker, blocks[:301] + blocks[302:])
    return wait_for(lambda: served.finals()[: -known or None])[0]


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with Served(tmp_path_factory.mktemp("served"), sites={"bridge": TURNED}) as served:
        served.wait_until_healthy()
        served.event = shake(served, START_S)
        yield served


@pytest.fixture
def run(capsys):
    def run(*words):
        with pytest.raises(SystemExit) as ending:
            main([str(word) for word in words])
        return ending.value.code, "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize("name", ["event.csv", "event.zip"])
def test_an_export_is_analysed_to_the_same_result(served, run, tmp_path, name):
    assert run("export", tmp_path / name, "--data", served.data, "--event", served.event["id"])[0] == 0
    (event,) = analyze(served.folder / "bridge.toml", [tmp_path / name]).events

    live = served.event
    assert event.model_dump(mode="json", include={"start", "end", "verdict", "nodes"}).items() <= live.items()
    assert event.parts["pier"].stiffness_ratio.after == pytest.approx(live["parts"]["pier"]["stiffness_ratio"]["after"])


def test_obspy_reads_an_exported_span(served, run, tmp_path):
    run("export", tmp_path / "span.zip", "--data", served.data, "--start", START_S + 1, "--end", "2026-01-01T00:00:11Z")
    zipfile.ZipFile(tmp_path / "span.zip").extractall(tmp_path)

    (trace,) = obspy.read(tmp_path / "samples.mseed").select(station="CAP", channel="HN1")
    wanted = Archive(served.data).waveform("bridge", "cap", "x", START_S + 1, START_S + 11)
    assert (trace.stats.starttime.timestamp, list(trace.data)) == (START_S + 1, list(wanted.values))
    assert validate_stationxml(str(tmp_path / "stations.xml"))[0]


def test_a_backup_holds_the_events_and_samples(served, run, tmp_path):
    assert run("backup", tmp_path / "copy", "--data", served.data)[0] == 0
    with Store(tmp_path / "copy", create=False) as copy:
        assert copy.event(served.event["id"]).verdict == "loss"
    assert Archive(tmp_path / "copy").span_s("bridge") == (START_S, START_S + 85)


def test_a_gateway_runs_on_a_restored_backup_which_no_backup_then_overwrites(served, run, tmp_path):
    assert run("backup", tmp_path / "data", "--data", served.data)[0] == 0
    with Served(tmp_path) as restored:
        restored.wait_until_healthy()
        assert restored.finals() == served.finals()
        assert restored.get("sites/bridge")["verdict"] == served.get("sites/bridge")["verdict"]
        assert not [warning for warning in restored.health()["warnings"] if "database" in warning]
    assert run("backup", tmp_path / "data", "--data", served.data)[0] == 2


def test_a_running_gateway_judges_against_an_accepted_baseline(served, run):
    event_id, note = served.event["id"], "cracks [bold]sealed\x1b[2J"
    assert event_id in run("baseline", "show", "--data", served.data)[1]
    run("baseline", "accept", "pier", "--data", served.data, "--event", event_id, "--by", "inspector", "--note", note)

    assert (served.event["verdict"], shake(served, int(time.time()))["verdict"]) == ("loss", "unchanged")
    assert "cracks [bold]sealed [2J" in run("baseline", "show", "--data", served.data)[1]
    (kept,) = json.loads(run("baseline", "show", "--data", served.data, "--json")[1])["acceptances"]
    assert (kept["by"], kept["note"]) == ("inspector", note)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("export out.txt", "must end in .csv"),
        ("export out.csv --event nothing", "no event 'nothing'"),
        ("export out.csv --start 0", "both --start and --end"),
        ("export out.csv --start 0 --end 60", "no samples"),
        ("export out.csv --start 0 --end 1e9", "at most a day"),
        ("export out.csv --start noon --end 5", "not a time"),
        ("export absent/out.csv", "Cannot write"),
        ("baseline show --site other", "Name one of bridge"),
        ("baseline accept pier peer --note mended", "no part 'peer'"),
    ],
)
def test_bad_requests_are_refused_with_a_remedy(served, run, tmp_path, monkeypatch, command, words):
    monkeypatch.chdir(tmp_path)
    status, output = run(*command.split(), "--data", served.data)
    assert (status, words in output, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("bridge.toml", "Give each site its own"),
        ("--keep-days nan", "--keep-days"),
        ("--mqtt-host 0.0.0.0", "loopback only"),
        ("--mqtt-port {taken}", "Give another --mqtt-port"),
        ("--data bridge.toml", "writable folder"),
    ],
)
def test_serve_refuses_what_cannot_work(run, tmp_path, monkeypatch, options, words):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("spanwatch.cli.serving.configure_logging", lambda: None)
    (tmp_path / "bridge.toml").write_text(site_text("bridge"))
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        usual = f"serve bridge.toml --data data --http 127.0.0.1:{port} --mqtt-port {port}"
        status, output = run(*usual.split(), *options.format(taken=port).split())
    assert (status, words in output) == (2, True)
