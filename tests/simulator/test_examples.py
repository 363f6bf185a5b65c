"""Each example, simulated into files and analysed as a user would."""

import json

import pytest

from spanwatch.batch.analysis import analyze
from spanwatch.cli.main import main
from tests.support.stories import EXAMPLES, example_site

# For each event, the verdict of the parts that are not `unchanged`. None is a first event, with no baseline yet.
VERDICTS = {
    "pier": [None, {}, {"pier": "recovered"}, {"pier": "loss"}],
    "bouc-wen": [None, {"pier": "recovered"}],
    "degrading": [None, {"pier": "loss"}],
    "deck": [None, {"south-bearings": "loss"}],
    "chain": [{"lift-2": "loss"}],
    "viaduct": [None, {"bearings-3b": "loss"}],
}
TOLERANCES = {"degrading": 0.2}  # its secant depends on the amplitude at which it is read


@pytest.mark.parametrize("name", sorted(folder.name for folder in EXAMPLES.iterdir() if folder.is_dir()))
def test_an_example_gives_the_verdicts_that_its_scenario_promises(name, tmp_path):
    folder = EXAMPLES / name
    with pytest.raises(SystemExit, match="0"):
        main(["simulate", f"{folder}/site.toml", "--scenario", f"{folder}/scenario.toml", "--out", str(tmp_path)])
    events = analyze(example_site(name), [tmp_path / "record.csv"]).events
    truth = json.loads((tmp_path / "truth.json").read_text())["parts"]
    for event, verdicts in zip(events, VERDICTS[name], strict=True):
        expected = {part: "unknown" if verdicts is None else verdicts.get(part, "unchanged") for part in truth}
        assert {part: result.verdict for part, result in event.parts.items()} == expected, event.parts
    for part, result in events[-1].parts.items():
        assert result.stiffness_ratio.after == pytest.approx(truth[part]["after"], rel=TOLERANCES.get(name, 0.03))
