import pytest

from spanwatch.site import Site
from spanwatch.site.layout import lay_out
from spanwatch.site.loading import parse_site
from spanwatch.site.template import site_template
from tests.support.staged import twin_piers


def span(name, west, east):
    def bearings(support, x):
        return {
            "id": f"{name}-{support}",
            "support": support,
            "positions_m": [[x, 2], [x, -2]],
            "stiffness_n_per_m": 1e6,
        }

    deck = {"id": name, "model": "deck", "mass_kg": 1e5, "inertia_kg_m2": 1e7, "sensors": {f"{name}-mid": [0, 2]}}
    return deck | {"bearings": [bearings(west, -15), bearings(east, 15)]}


def two_spans(**positions_m):
    pier = {"id": "pier", "model": "pier", "axis": "y", "base": "foot", "top": "cap", "frequency_hz": 3, "height_m": 12}
    ids = ["foot", "cap", "west", "east", "a-mid", "b-mid", "relay"]
    nodes = [
        {"id": id, "role": "ground" if id == "foot" else "structure", "position_m": positions_m.get(id)} for id in ids
    ]
    components = [pier, span("b", "cap", "east"), span("a", "west", "cap")]
    return lay_out(Site.model_validate({"id": "bridge", "nodes": nodes, "components": components}))


def test_spans_meet_on_the_pier_that_they_share():
    nodes = two_spans().nodes_m
    from_cap = {node_id: x - nodes["cap"][0] for node_id, (x, _, _) in nodes.items()}
    assert from_cap == {"west": -30, "a-mid": -15, "foot": 0, "cap": 0, "b-mid": 15, "east": 30, "relay": 0}
    assert nodes["cap"][2] - nodes["foot"][2] == 12


def test_a_given_position_is_kept_and_moves_the_rest():
    layout = two_spans(cap=(100.0, 0.0, 20.0))
    assert layout.nodes_m["cap"] == (100, 0, 20)
    assert layout.nodes_m["east"] == pytest.approx((130, 0, 20))
    assert layout.parts[0].points_m == ((100, 0, 8), (100, 0, 20))


def test_piers_that_share_a_ground_node_stand_apart():
    west, east = lay_out(twin_piers()).parts
    assert east.points_m[0][0] == east.points_m[1][0] > west.points_m[1][0]


def test_a_girder_stands_where_its_site_file_says_and_its_ends_follow_the_skew():
    layout = lay_out(parse_site(site_template("simple-spans").replace("skew_deg = 0", "skew_deg = 45")))
    places = [layout.nodes_m[node] for node in ("footing-1", "cap-1", "deck-1a", "abutment-b")]
    assert places == [(30, 0, 0), (30, 0, 7), (28.5, 0, 8.5), (60, 0, 7)]
    parts = {part.id: part for part in layout.parts}
    assert parts["pier-1"].points_m == ((30, 0, 0), (30, 0, 7))
    assert [x + y for x, y, _ in parts["bearings-1b"].points_m] == pytest.approx([30.5] * 5)
    assert [x for x, _, _ in layout.spans[1].outline_m] == pytest.approx([36, 65.5, 54.5, 25])
