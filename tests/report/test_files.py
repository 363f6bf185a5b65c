"""The plot and the report, as files."""

import re
from dataclasses import replace
from importlib.metadata import version

import pytest

from spanwatch.cli.main import main
from spanwatch.errors import InputError
from spanwatch.report.document import render_report
from spanwatch.report.plots import save_plot
from spanwatch.results.event import Intensity
from spanwatch.storage.store import Store
from tests.support.staged import LOSS, TOO_WEAK, Staged, earthquake, traces_for, twin_piers

HOSTILE = "<script>alert(1)</script> $\\frac$"


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(["report", *map(str, arguments)])
    return stop.value.code, "".join(capsys.readouterr())


@pytest.fixture
def data(tmp_path):
    with Store(tmp_path / "data") as store:
        backend = Staged(store, twin_piers(verdict={"loss": 0.2}))
        backend.happen(earthquake(1, LOSS))
        backend.happen(earthquake(2, status="open"))
        store.save_site(twin_piers(verdict={"loss": 0.4}))
    return store.folder


def test_the_plot_has_its_three_kinds_of_panel(tmp_path):
    event = earthquake(1, LOSS)
    save_plot(twin_piers(name=HOSTILE), [(event, traces_for(event))], tmp_path / "plot.svg")
    drawing = (tmp_path / "plot.svg").read_text()
    assert all(title in drawing for title in ("Acceleration", "Husid curve", "east-pier: loss"))


def test_an_event_in_which_nothing_was_measured_can_still_be_drawn(tmp_path):
    event = earthquake(1, TOO_WEAK, west=TOO_WEAK, intensity=Intensity())
    bare = replace(traces_for(event), accelerations_m_s2={}, ground=None, parts={}, responses={})
    save_plot(twin_piers(), [(event, bare)], tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert "Cannot tell" in render_report(twin_piers(), event, bare)


@pytest.mark.parametrize(("name", "words"), [("plot.doc", "End the name in"), ("absent/plot.png", "can write to")])
def test_a_plot_that_cannot_be_written_says_why(tmp_path, name, words):
    with pytest.raises(InputError, match=words):
        save_plot(twin_piers(), [], tmp_path / name)


def test_a_report_keeps_names_as_text_and_receivers_secret():
    site = twin_piers(name=HOSTILE, webhooks=[{"url": "http://127.0.0.1:9/SECRET-PATH"}])
    page = render_report(site, earthquake(1, source=HOSTILE), None)
    assert "&lt;script&gt;" in page
    assert "<script" not in page
    assert "SECRET-PATH" not in page


def test_the_command_reports_the_last_finished_event_with_the_settings_of_its_day(data, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run(capsys, "--data", data) == (0, "Wrote river-1.html\n")
    page = (tmp_path / "river-1.html").read_text(encoding="utf-8")
    for words in ("Inspect east-pier first", "loss = 0.2", f"spanwatch {version('spanwatch')}", "Method", "Limits"):
        assert words in page
    assert set(re.findall(r'(?:src|href)="(\w+):?', page)) == {"data"}
    assert page.count("<img") == 5


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--event", "river-7"], "The latest are river-1"),
        (["--event", "river-2"], "still open"),
        (["--out", "report.pdf"], "print that file"),
        (["site.toml", "record.csv"], "Leave out records"),
    ],
)
def test_the_command_says_what_to_mend(data, capsys, arguments, words):
    status, said = run(capsys, "--data", data, *arguments)
    assert status == 2
    assert words in said
