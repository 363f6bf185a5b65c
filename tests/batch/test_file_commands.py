"""init, check, inspect and analyze, as a user meets them."""

import json
import os
import pty
import subprocess
import sys
from pathlib import Path

import pytest

from spanwatch.cli.main import main
from spanwatch.site.template import site_template, template_models
from tests.support import record_files as files
from tests.support.quakes import VERDICTS, write_records
from tests.support.record_files import SITE_TEXT, saved, table


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        with pytest.raises(SystemExit) as ended:
            main(list(map(str, words)))
        printed = capsys.readouterr()
        assert ended.value.code == status, printed.err
        return printed.err if status else printed.out

    return run


@pytest.mark.parametrize("model", template_models())
def test_what_init_writes_passes_check_without_a_warning(run, model):
    run("init", "--model", model)
    assert run("check", "site.toml").endswith("The site file is valid.\n")


def test_init_never_replaces_a_file(run):
    Path("site.toml").write_text("mine")
    assert "exists already" in run("init", status=2)
    assert Path("site.toml").read_text() == "mine"


def test_check_gives_the_natural_frequency(run, tmp_path):
    path = saved(tmp_path, SITE_TEXT)
    (component,) = json.loads(run("check", path, "--json"))["components"]
    assert component["natural_frequencies_hz"] == pytest.approx([(3.2e7 / 250_000) ** 0.5 / 6.2831853])
    assert "1.8 Hz" in run("check", path)


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("250000", "250", "56.9 Hz, outside the 0.1 to 15 Hz"),
        ("3.2e7", "3.2e4", "0.0569 Hz, outside"),
        ("0.03", "0.5", "Write 5% as 0.05"),
        ('id = "cap"', 'id = "cap"\nrole = "ground"', "traffic may open events"),
        ('id = "cap"', 'id = "cap"\n[[nodes]]\nid = "spare"', "No component uses spare"),
    ],
)
def test_check_warns_of_what_is_valid_but_unlikely(run, tmp_path, old, new, warning):
    (found,) = json.loads(run("check", saved(tmp_path, SITE_TEXT.replace(old, new)), "--json"))["warnings"]
    assert warning in found


def test_check_says_which_parts_its_sensors_cannot_tell_apart(run, tmp_path):
    twin = '{ id = "twin", support = "footing", positions_m = [[-15.0, -4.0], [-15.0, 4.0]], stiffness_n_per_m = 6e6 },'
    path = saved(tmp_path, site_template("deck").replace("bearings = [", f"bearings = [{twin}"))
    review = json.loads(run("check", path, "--json"))
    assert review["components"][0]["confused_parts"] == ["twin", "west"]
    assert "twin" in review["warnings"][0]


def test_inspect_gives_each_channel_with_its_mean_removed(run, tmp_path):
    square = "time,a [g]\n" + "".join(f"{index / 100},{1 + (-1) ** index / 9.80665}\n" for index in range(1001))
    (channel,) = json.loads(run("inspect", saved(tmp_path, square), "--json"))["channels"]
    figures = [channel[key] for key in ("samples", "rate_hz", "pga_m_s2", "arias_m_s", "d5_95_s")]
    assert figures == pytest.approx([1001, 100, 1, 3.14159 / (2 * 9.80665) * 10, 9], rel=2e-3)


def test_inspect_shows_names_as_text_and_says_what_it_assumed(run, tmp_path):
    printed = run("inspect", saved(tmp_path, table("time,[red]a\x1b[2Jb,speed [m/s]")))
    assert "[red]a" in printed
    assert "\x1b" not in printed
    assert "m/s2 is assumed" in printed
    assert "speed is left out" in printed


def test_an_unknown_unit_lists_the_known_ones(run, tmp_path):
    assert "Use m/s2, g, mg" in run("inspect", saved(tmp_path, files.sac()), "--units", "furlongs", status=2)


def test_analyze_prints_verdicts_with_reasons_and_draws_them(run, tmp_path):
    printed = run("analyze", saved(tmp_path, SITE_TEXT), *write_records(tmp_path)[:2], "--plot", "plot.svg")
    assert "Inspect pier-1 first" in printed
    assert "pier-1: no baseline yet" in printed
    assert "<svg" in Path("plot.svg").read_text()


def test_analyze_prints_json_alone(run, tmp_path):
    document = json.loads(run("analyze", saved(tmp_path, SITE_TEXT), *write_records(tmp_path), "--json"))
    assert (document["site"], [event["verdict"] for event in document["events"]]) == ("my-bridge", VERDICTS)


def test_analyze_says_so_when_a_record_has_no_earthquake(run, tmp_path):
    calm = saved(tmp_path, table(scale=1e-5), "calm.csv")
    assert "calm.csv: no earthquake" in run("analyze", saved(tmp_path, SITE_TEXT), calm)


def test_long_work_shows_a_bar_on_a_terminal_and_leaves_standard_output_alone():
    script = (
        "import time; from spanwatch.cli.progress import progress_bar\n"
        "with progress_bar('Working') as report: report(0.1); time.sleep(0.8); report(0.5); time.sleep(0.2)"
    )
    terminal, stderr = pty.openpty()
    done = subprocess.run(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=stderr, env={"TERM": "xterm"}, check=True
    )
    os.close(stderr)
    assert b"Working" in os.read(terminal, 65536)
    assert done.stdout == b""
    os.close(terminal)
