import pytest

from spanwatch.cli.main import main
from tests.support.manual import ROOT

SITE, SCENARIO = (str(ROOT / "examples/pier" / name) for name in ("site.toml", "scenario.toml"))


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (["check", SCENARIO], "Check that this is the site file."),
        (["simulate", SITE, "--scenario", SITE, "--out", "run"], "Check that this is the scenario file."),
        (["analyze", SITE, "a.csv", "--plot", "a.jpg"], "End it in .png, .svg or .pdf."),
        (["analyze", SITE, "a.csv", "--plot", "plots/a.png"], "there is no folder plots. Make it"),
        (["init", "--model", "peir"], "Did you mean pier?"),
    ],
)
def test_a_slip_gets_one_line_with_its_remedy(words, remedy, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit) as stop:
        main(words)
    [line] = capsys.readouterr().err.splitlines()
    assert stop.value.code == 2
    assert remedy in line
