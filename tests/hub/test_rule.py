"""The order of the list, as docs/running/network.md gives it."""

import pytest

from tests.support.hub import QUAKE_S, event, shakemap

DAY_S = 86400


def all_unchanged(hub, pga_g=0.3, **options):
    for site_id in hub.gateways:
        hub.tell(site_id, "unchanged", event(site_id, "unchanged", pga_g, **options))


def test_loss_then_unjudged_then_chance_then_unknown(hub):
    hub.upload(shakemap())
    hub.tell("cedar", "loss", event("cedar", "loss", 0.06))
    hub.tell("birch", "suspect", event("birch", "suspect", 0.2))
    hub.tell("ash", "unchanged", event("ash", "unchanged", 0.3))
    rows = hub.rows()
    assert list(rows) == ["cedar", "birch", "frail", "near", "ash", "far", "abroad"]
    assert [row["basis"] for row in rows.values()] == [
        *["measured"] * 2,
        *["estimated"] * 2,
        "measured",
        "estimated",
        None,
    ]
    assert "lost 30%" in rows["cedar"]["why"]
    assert "outside the ShakeMap" in rows["abroad"]["why"]


def test_a_loss_comes_before_a_movement_past_its_limit_and_the_larger_first(hub):
    hub.tell("ash", "overstrained", size=3)
    hub.tell("birch", "loss", size=0.2)
    hub.tell("cedar", "loss", size=0.5)
    assert list(hub.rows())[:3] == ["cedar", "birch", "ash"]


@pytest.mark.parametrize(
    ("status", "own", "standing", "why"),
    [
        ("unchanged", None, {}, "no record of it"),
        ("unchanged", event("ash", start_s=QUAKE_S - 600), {}, "no record of it"),
        ("shaking", event("ash", "shaking", 0.01, stage="open"), {}, "still to come"),
        ("unchanged", event("ash", pga_g=0.01, stage="truncated"), {}, "broke off"),
        ("unchanged", event("ash"), {"blindness": "no ground sensor is working"}, "blind"),
        ("unknown", event("ash", "unknown"), {}, "no verdict"),
        ("none", event("ash", "loss"), {"last_call": None}, "lost that record"),
        ("a word of a later release", event("ash"), {}, "later release"),
    ],
)
def test_a_strongly_shaken_bridge_that_cannot_be_judged(hub, status, own, standing, why):
    hub.upload(shakemap())
    hub.tell("ash", status, own, **standing)
    row = hub.rows()["ash"]
    assert row["band"] == "unjudged"
    assert why in row["why"]


def test_silence_counts_after_strong_shaking_even_with_a_verdict_and_not_after_weak(hub):
    hub.tell("ash", "unchanged", event("ash"))
    hub.tell("birch", "unchanged", event("birch", pga_g=0.01))
    hub.wait(300, silent=["ash", "birch"])
    rows = hub.rows()
    assert (rows["ash"]["band"], rows["birch"]["band"]) == ("unjudged", "least")
    assert all("silent since" in rows[site_id]["why"] for site_id in ("ash", "birch"))


def test_falling_silent_with_the_earthquake_counts_until_a_map_shows_weak_shaking(hub):
    hub.tell("ash", "unchanged", event("ash", pga_g=0.01))
    hub.wait(300, silent=["cedar"])
    assert hub.rows()["cedar"]["band"] == "unjudged"
    hub.upload(shakemap(pga_g=0.01))
    assert hub.rows()["cedar"]["band"] == "least"


def test_a_gateway_with_rare_heartbeats_may_have_lived_until_the_earthquake(hub):
    hub.now_s = QUAKE_S - 800
    hub.beat("cedar", every_s=900)
    hub.wait(2800, silent=["cedar"])
    hub.tell("ash", "unchanged", event("ash", pga_g=0.01))
    assert hub.rows()["cedar"]["band"] == "unjudged"


def test_unchanged_lowers_a_bridge_by_one_damage_state_and_softening_raises_it(hub):
    for site_id, status in (("ash", "unchanged"), ("birch", "softer")):
        hub.tell(site_id, status, event(site_id, status, 0.76))
    rows = hub.rows()
    assert rows["ash"]["chance"] == rows["ash"]["exceedance"]["extensive"] < rows["ash"]["exceedance"]["moderate"]
    assert rows["birch"]["chance"] == rows["birch"]["exceedance"]["slight"]
    assert rows["birch"]["rank"] < rows["ash"]["rank"] < rows["far"]["rank"]


def test_an_old_unchanged_does_not_lower_a_bridge(hub):
    hub.tell("ash", "unchanged", event("ash", "unknown", 0.04))
    row = hub.rows()["ash"]
    assert row["chance"] == row["exceedance"]["moderate"]
    assert "No loss" not in row["why"]


def test_unchanged_never_takes_a_bridge_below_its_displacement(hub):
    hub.tell("ash", "unchanged", event("ash", pga_g=0.1, displacement_share=0.9))
    row = hub.rows()["ash"]
    assert row["chance"] == pytest.approx(0.43, abs=0.01)
    assert "90% of its displacement limit" in row["why"]


def test_shaking_is_rough_until_a_map_comes_and_measured_where_there_are_sensors(hub):
    all_unchanged(hub, 0.2)
    rows = hub.rows()
    assert [rows[name]["shaking"] for name in ("ash", "near", "far")] == ["measured", "rough", None]
    assert rows["near"]["sa_1s_g"] == pytest.approx(0.2)
    hub.upload(shakemap())
    rows = hub.rows()
    assert [rows[name]["shaking"] for name in ("ash", "near", "far")] == ["measured", "shakemap", "shakemap"]
    assert rows["ash"]["sa_1s_g"] == 0.2
    assert len(hub.listing()["earthquakes"]) == 1


def test_events_are_grouped_by_the_time_that_waves_take(hub):
    for site_id, later_s in (("ash", 0), ("birch", 20), ("cedar", 200)):
        hub.tell(site_id, "unchanged", event(site_id, start_s=QUAKE_S + later_s))
    later, first = hub.listing()["earthquakes"]
    assert (first["events"], later["events"]) == (2, 1)
    hub.upload(shakemap(QUAKE_S - 3))
    assert hub.listing(earthquake=first["id"])["earthquake"] == "simulated"


def test_an_aftershock_does_not_bury_the_main_shock(hub):
    hub.upload(shakemap(QUAKE_S - DAY_S, map_id="main"))
    before = hub.rows()
    hub.upload(shakemap(pga_g=0.02, map_id="after", magnitude=4))
    all_unchanged(hub, 0.02)
    after = hub.rows()
    assert [(name, row["band"]) for name, row in after.items()] == [(name, row["band"]) for name, row in before.items()]
    assert after["ash"]["band"] == "unjudged"
    assert hub.rows(earthquake="after")["frail"]["band"] == "least"


def test_a_later_version_of_a_map_counts_whichever_comes_first(hub):
    hub.upload(shakemap(pga_g=0.2, version=2))
    weak_g = hub.rows()["frail"]["sa_1s_g"]
    assert hub.upload(shakemap(pga_g=0.9, version=1)).json()["is_superseded"]
    assert hub.rows()["frail"]["sa_1s_g"] == weak_g
    hub.upload(shakemap(pga_g=0.4, version=3))
    hub.restart()
    assert hub.rows()["frail"]["sa_1s_g"] == pytest.approx(2 * weak_g, rel=1e-2)


def test_a_scenario_has_a_list_of_its_own_and_no_message(hub):
    hub.upload(shakemap().replace(b"ACTUAL", b"SCENARIO"))
    hub.wait(100)
    assert (hub.rows()["frail"]["sa_1s_g"], hub.alerts()) == (None, [])
    planned = hub.listing(earthquake="simulated")
    assert (planned["bridges"][0]["id"], planned["notes"][0][:18]) == ("frail", "This is a scenario")
    assert hub.http.delete("/api/v1/network/shakemaps/simulated").status_code == 200
    assert hub.listing()["earthquakes"] == []


def test_an_edited_map_replaces_its_like_and_a_scenario_no_real_one(hub):
    hub.upload(shakemap(pga_g=0.2))
    weak_g = hub.rows()["frail"]["sa_1s_g"]
    hub.upload(shakemap(pga_g=0.4))
    assert hub.upload(shakemap(version=2).replace(b"ACTUAL", b"SCENARIO")).status_code == 422
    assert hub.rows()["frail"]["sa_1s_g"] == pytest.approx(2 * weak_g, rel=1e-2)


def test_a_garbled_map_stops_no_start_and_can_be_uploaded_again(hub):
    hub.upload(shakemap())
    with hub.store.database.transaction() as connection:
        connection.execute("UPDATE shakemaps SET grid = x'00'")
    hub.restart()
    assert hub.rows()["frail"]["band"] == "unknown"
    hub.upload(shakemap())
    assert hub.rows()["frail"]["shaking"] == "shakemap"


def test_aftershocks_maps_make_room_for_a_larger_and_all_expire_without_a_restart(hub, monkeypatch):
    monkeypatch.setattr("spanwatch.hub.map_catalogue.MAX_SHAKEMAPS", 2)
    for number, (magnitude, status) in enumerate([(5, 200), (4.5, 200), (7, 200), (4, 422)]):
        grid = shakemap(QUAKE_S - 900 * number, map_id=f"m{magnitude}", magnitude=magnitude)
        assert hub.upload(grid).status_code == status
    assert [one["id"] for one in hub.listing()["earthquakes"]] == ["m5", "m7"]
    hub.tell("ash", "unchanged", event("ash", start_s=QUAKE_S - 300))
    hub.now_s += 91 * DAY_S
    assert hub.listing()["earthquakes"] == []


def test_a_knocked_sensor_can_be_declared_no_earthquake_until_another_bridge_confirms_it(hub):
    hub.tell("ash", "suspect", event("ash", "suspect", 1.5))
    listing = hub.listing()
    assert [row["band"] for row in listing["bridges"][:4]] == [*["unjudged"] * 3, "high"]
    assert "one bridge's record" in listing["notes"][1]
    declaration = {"earthquake": listing["earthquakes"][0]["id"]}
    for is_local, band in ((True, "unknown"), (False, "high"), (True, "unknown")):
        hub.http.post("/api/v1/network/local-shaking", json=declaration | {"is_local": is_local}).raise_for_status()
        hub.restart()
        assert (hub.rows()["ash"]["band"], hub.rows()["frail"]["band"]) == ("unjudged", band)
    hub.tell("birch", "unchanged", event("birch", pga_g=1))
    assert hub.rows()["frail"]["band"] == "high"


def test_an_inspection_is_due_again_when_traffic_shows_a_loss(hub):
    entry = {"bridge": "ash", "status": "inspected", "by": "Crew 4"}
    hub.http.post("/api/v1/network/inspections", json=entry).raise_for_status()
    hub.tell("ash", "loss")
    assert "ash" in hub.rows(inspection="due")
    hub.http.post("/api/v1/network/inspections", json=entry | {"status": "restricted"}).raise_for_status()
    assert "ash" not in hub.rows(inspection="due")


def test_an_inspection_is_due_again_after_more_strong_shaking(hub):
    hub.upload(shakemap(map_id="main"))
    for name, status in (("frail", "assigned"), ("frail", "inspected"), ("near", "assigned"), ("ash", "closed")):
        entry = {"bridge": name, "status": status, "by": "Crew 4", "note": "Bent 2"}
        hub.http.post("/api/v1/network/inspections", json=entry).raise_for_status()
    hub.restart()
    assert hub.rows()["frail"]["inspection"]["status"] == "inspected"
    assert hub.rows().keys() - hub.rows(inspection="due").keys() == {"frail", "ash"}
    hub.upload(shakemap(QUAKE_S + 600, 0.2, map_id="after"))
    assert hub.rows()["frail"]["is_shaken_since_inspection"]
    assert hub.rows().keys() - hub.rows(inspection="due").keys() == {"ash"}
    assert len(hub.http.get("/api/v1/network/inspections?bridge=frail").json()["inspections"]) == 2


def test_two_agencies_maps_of_one_earthquake_count_once(hub):
    for map_id, later_s, magnitude in (("us1", 0, 6.7), ("ci1", 2, 6.5), ("small", 9, 4.1), ("next", 60, 6.6)):
        hub.upload(shakemap(QUAKE_S + later_s, map_id=map_id, magnitude=magnitude))
    assert [one["id"] for one in hub.listing()["earthquakes"]] == ["next", "small", "ci1"]
    assert hub.listing(earthquake="us1")["earthquake"] == "ci1"
