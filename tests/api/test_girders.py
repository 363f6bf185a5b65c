"""A girder through the API, the terminal and Python: one story, in which a pier loses transverse stiffness."""

import json
import math

import numpy as np
import pytest
from fastapi.testclient import TestClient
from typer.testing import CliRunner

from spanwatch.api import create_app
from spanwatch.api.recorded import Recorded
from spanwatch.cli.main import build_app
from spanwatch.report.mode_shapes import girder_modes
from spanwatch.storage.store import Store
from tests.support.shaken_girders import recipe, shake, viaduct

SITE, DAMAGED = recipe("continuous"), "pier-1"


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    folder = tmp_path_factory.mktemp("girder")
    return folder / "data", shake(SITE, folder, part=DAMAGED, share=0.4, axis="y")


@pytest.fixture(scope="module")
def get(story):
    with Store(story[0]) as store:
        client = TestClient(create_app(Recorded(store)), base_url="http://localhost/api/v1/sites/continuous")
        yield lambda path: client.get(path).raise_for_status().json()


def assert_falls_to_what_remained(values, result):
    known = [value for value in values if value is not None and not math.isnan(value)]
    assert known[0] > 1.1 * known[-1]
    assert np.median(known[len(known) // 2 :]) == pytest.approx(result.stiffness_ratio.after, rel=0.1)
    assert result.change < -0.25


def test_every_reader_gets_the_stiffness_in_the_deciding_direction(story, get, tmp_path):
    _, stored = story
    in_memory = shake(SITE, tmp_path, stored=False, part=DAMAGED, share=0.4, axis="y")
    for analysis in (stored, in_memory):
        event = analysis.events[-1]
        assert event.parts[DAMAGED].aspect == "y"
        assert_falls_to_what_remained(
            analysis.traces[event.id].parts[DAMAGED].stiffness_ratio.values, event.parts[DAMAGED]
        )
    served = get(f"/events/{event.id}/traces")["parts"][DAMAGED]
    assert_falls_to_what_remained(served["stiffness_ratio"]["values"], event.parts[DAMAGED])
    assert len(served["force_n"]["y"]["values"]) == len(served["displacement_m"]["y"]["values"]) > 1000


def test_a_condition_has_its_direction(get):
    newest = get(f"/conditions?part={DAMAGED}")["conditions"][0]
    assert (newest["verdict"], newest["aspect"]) == ("loss", "y")


def test_the_history_gives_each_ratio_against_its_own_direction(tmp_path):
    supports = SITE.model_dump(exclude_none=True)["components"][0]["supports"]
    supports[1]["columns"] = {"size_m": [1.0, 2.2], "concrete_strength_pa": 35e6}
    site = recipe("continuous", supports=supports, axes=["x", "y"])
    event = shake(site, tmp_path, part=DAMAGED, share=0.6, axis="x").events[-1]
    with Store(tmp_path / "data") as store:
        client = TestClient(create_app(Recorded(store)), base_url="http://localhost")
        point = client.get("/api/v1/sites/continuous/history").json()["parts"][DAMAGED][0]
    assert point["direction"] == "longitudinal"
    assert point["stiffness_ratio"]["after"] == pytest.approx(event.parts[DAMAGED].stiffness_ratio.after)


def test_baselines_are_shown_for_each_direction(story, get):
    def show(*options):
        return CliRunner().invoke(build_app("baseline"), ["baseline", "show", "--data", str(story[0]), *options]).stdout

    rows = {tuple(words[:2]): words[2:] for words in map(str.split, show().splitlines())}
    count, stiffness, loss_event_id = rows[DAMAGED, "transverse"]
    assert (count, loss_event_id) == ("1", story[1].events[-1].id)
    assert float(stiffness) == pytest.approx(story[1].events[-1].parts[DAMAGED].stiffness_ratio.baseline, abs=0.01)
    assert rows[DAMAGED, "longitudinal"][-1] == "-"
    assert json.loads(show("--json"))["aspects"] == get("/baselines")["aspects"]


def test_mode_shapes_are_those_of_the_baseline(get):
    (measured,), drawn = get("/mode-shapes")["girders"], girder_modes(SITE.components[0], None)
    assert (measured["stiffnesses"], drawn.stiffnesses) == ("measured", "site_file")
    first = next(mode for mode in measured["modes"] if mode["direction"] == "transverse")
    expected = next(mode for mode in drawn.modes if mode.direction == "transverse")
    assert first["frequency_hz"] == pytest.approx(expected.frequency_hz, rel=0.05)
    assert first["frequency_hz"] != expected.frequency_hz
    assert max(first["segments"][0]["y"]) == 1


def test_a_single_span_slides_at_the_frequency_of_its_mass_on_its_springs():
    (girder,) = viaduct(spans=1).components
    sliding = next(mode for mode in girder_modes(girder, None).modes if mode.direction == "longitudinal")
    assert sliding.frequency_hz == pytest.approx(math.sqrt(2 * 1.2e7 / girder.deck_mass_kg) / math.tau, rel=0.01)
    assert sliding.mass_share == pytest.approx(1, abs=0.01)


def test_each_segment_of_a_mode_runs_from_joint_to_joint():
    (girder,) = viaduct().components
    modes = girder_modes(girder, None).modes
    assert {mode.direction for mode in modes} == {"longitudinal", "transverse"}
    ends_m = [(segment.at_m[0], segment.at_m[-1]) for segment in modes[0].segments]
    assert np.allclose(ends_m, [(segment.from_m, segment.to_m) for segment in girder.segments])
