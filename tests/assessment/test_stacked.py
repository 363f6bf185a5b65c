"""A pier with spans on its top, in a site file of separate components."""

from functools import cache

import pytest

from spanwatch.batch.analysis import analyze
from spanwatch.history.derivation import derive
from spanwatch.history.entries import EventEntry
from spanwatch.models.carried_load import carried_load
from spanwatch.pipeline.site_pipeline import Pipeline
from spanwatch.pipeline.updates import EventClosed, EventRunning
from spanwatch.site.loading import parse_site
from spanwatch_sim.happenings import Damage, Earthquake
from spanwatch_sim.recording import simulate
from tests.support.judging import judged

TEXT = """
id = "stacked"
nodes = [
  { id = "abutment", role = "ground" }, { id = "footing", role = "ground" },
  { id = "cap" }, { id = "west" }, { id = "east" },
]
[[components]]
id = "pier"
model = "pier"
axis = "y"
base = "footing"
top = "cap"
mass_kg = 90000
stiffness_n_per_m = 8e7
[[components]]
id = "span"
model = "deck"
mass_kg = 400000
inertia_kg_m2 = 3.2e7
sensors = { west = [-14, 2], east = [14, -2] }
bearings = [
  { id = "fixed", support = "abutment", positions_m = [[-15, 3], [-15, -3]], stiffness_n_per_m = 9e6 },
  { id = "free", support = "cap", positions_m = [[15, 3], [15, -3]], stiffness_n_per_m = 8e6 },
]
"""
SITE = parse_site(TEXT, "site.toml")
WITH_THE_SPAN_IN_ITS_MASS = parse_site(TEXT.replace("90000", "290000"), "site.toml")
LOSS = 0.3


@cache
def recording(day, damaged=None):
    damage = [Damage(part=damaged, at_s=21, share=LOSS)] if damaged else []
    quake = Earthquake(at_s=15, pga_m_s2=2.0 if day else 0.4)
    return simulate(SITE, [quake], damage=damage, duration_s=60, start_s=1.8e9 + day * 86_400, seed=day)


def updates(site, record):
    pipeline, blocks, nodes = Pipeline(site), record.blocks(), len(site.nodes)
    fed = [one for first in range(0, len(blocks), nodes) for one in pipeline.feed(blocks[first : first + nodes])]
    return [*fed, *pipeline.finish()]


def measured(site, record):
    return next(one.measurement for one in updates(site, record) if isinstance(one, EventClosed))


def test_a_pier_carries_half_of_a_span_that_stands_on_two_supports():
    assert carried_load(SITE, SITE.components[0]).total_kg == pytest.approx(200_000, rel=0.01)
    assert carried_load(SITE, SITE.components[1]) is None


@pytest.mark.parametrize("site", [SITE, WITH_THE_SPAN_IN_ITS_MASS], ids=["own mass", "with the span"])
@pytest.mark.parametrize("damaged", ["pier", "free"])
def test_a_loss_is_found_in_the_part_that_has_it(site, damaged):
    _, event = judged(site, measured(site, recording(0)), measured(site, recording(1, damaged)))
    assert {part_id for part_id, part in event.parts.items() if part.verdict == "loss"} <= {damaged}
    assert event.parts[damaged].verdict == "loss" or event.parts[damaged].cause == "possible_loss"
    assert event.parts["pier"].verdict == ("loss" if damaged == "pier" else "unchanged")
    assert event.parts["pier"].stiffness_ratio.after == pytest.approx(1 - LOSS * (damaged == "pier"), abs=0.03)


def test_the_running_estimate_follows_the_pier():
    *_, last = (
        one for one in updates(WITH_THE_SPAN_IN_ITS_MASS, recording(1, "pier")) if isinstance(one, EventRunning)
    )
    assert last.event.parts["pier"].stiffness_ratio.after == pytest.approx(1 - LOSS, abs=0.1)


def test_a_force_that_depends_on_the_bearings_leaves_the_pier_unknown():
    longitudinal = parse_site(TEXT.replace('axis = "y"', 'axis = "x"'), "site.toml")
    unknown = measured(longitudinal, recording(0)).parts["pier"].unknown
    assert unknown.cause == "unobservable"
    assert 'model = "girder"' in unknown.reason


def test_a_record_without_the_span_says_nothing_of_the_pier(tmp_path):
    paths = [recording(day).write_csv(tmp_path / f"{day}.csv") for day in (0, 1)]
    rows = [line.split(",") for line in paths[1].read_text().splitlines()]
    kept = [index for index, name in enumerate(rows[0]) if not name.startswith("east")]
    paths[1].write_text("\n".join(",".join(row[index] for index in kept) for row in rows))
    pier = analyze(SITE, paths).events[-1].parts["pier"]
    assert (pier.verdict, pier.cause) == ("unknown", "sensor")


def test_a_baseline_from_before_the_load_was_counted_is_not_compared_with():
    first, second = measured(SITE, recording(0)), measured(SITE, recording(1))
    pier = first.parts["pier"]
    bare = pier.model_copy(update={"carried_mass_ratio": None, "after": pier.after.model_copy(update={"ratio": 3.0})})
    old = first.model_copy(update={"parts": first.parts | {"pier": bare}})
    result = derive([EventEntry(SITE, old), EventEntry(SITE, second)]).events[-1].parts["pier"]
    assert (result.verdict, result.cause) == ("unknown", "no_baseline")
