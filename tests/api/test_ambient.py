"""Baselines, modes and conditions from ambient vibration."""

import pytest

from tests.support.staged import START_S, measured, twin_piers
from tests.support.staged_windows import quiet_hours

SITE = twin_piers()
ROUTE = "/sites/river/ambient"


def test_a_new_site_says_how_long_it_needs(client):
    answer = client.get(ROUTE).json()
    assert [(one["stage"], one["needs_s"] > 0) for one in answer["baselines"]] == [("none", True)] * 2
    assert answer["last_window"] is None
    assert client.get(f"{ROUTE}/series").json() == {"windows": 0, "windows_given": 0, "structures": {}, "parts": {}}


def test_pages_of_conditions_run_through_windows_and_events(client, backend):
    backend.store.save_history(SITE, [*quiet_hours(SITE, START_S, 1), *quiet_hours(SITE, START_S + 90_000, 0.5)])
    backend.measure(measured(1))
    whole, paged, before = client.get("/sites/river/conditions").json()["conditions"], [], {}
    while before is not None:
        page = client.get("/sites/river/conditions", params={"limit": 3} | before).json()
        paged, before = paged + page["conditions"], page["next"] and {"before": page["next"]}
    assert paged == whole
    assert [one["window_id"] is None for one in whole] == [False] * 6 + [True] * 2 + [False] * 12
    own = client.get("/sites/river/conditions", params={"part": "east-pier"}).json()["conditions"]
    assert own == [one for one in whole if one["part"] == "east-pier"]


def test_thinning_keeps_a_short_loss(client, backend):
    windows = quiet_hours(SITE, START_S, 8)
    windows[25:29] = quiet_hours(SITE, START_S, 8, {"east-pier": 0.7})[25:29]
    backend.store.save_history(SITE, windows)
    series = client.get(f"{ROUTE}/series", params={"points": 3}).json()
    assert (series["windows"], series["windows_given"]) == (48, 3)
    assert min(point["change"] for point in series["parts"]["east-pier"]) == pytest.approx(-0.3, abs=0.03)
    hour = client.get(f"{ROUTE}/series", params={"start": START_S + 3600, "end": START_S + 7200}).json()
    assert [point["frequency_hz"] for point in hour["structures"]["west-pier"]] == [
        pytest.approx(one.structures["west-pier"].modes[0].frequency_hz, abs=1e-3) for one in windows[6:12]
    ]


@pytest.mark.parametrize("query", [{"start": "soon"}, {"start": 5, "end": 4}, {"points": 0}])
def test_a_bad_span_is_refused(client, query):
    assert client.get(f"{ROUTE}/series", params=query).status_code == 422
