"""Windows of ambient vibration across restarts and failures, on a real data folder."""

import tomllib
from functools import cache

import pytest

from spanwatch.gateway.estimation import windows as keeping
from spanwatch.pipeline.ambient import tracker
from spanwatch.pipeline.ambient.recorder import AmbientRecorder
from spanwatch.site import Site
from spanwatch_sim.ground.background import Background
from spanwatch_sim.happenings import Damage, Earthquake
from spanwatch_sim.recording import simulate
from tests.support.bench import Bench
from tests.support.gateway import cut_at, site_text
from tests.support.stored import START_S

SITE = Site.model_validate(tomllib.loads(site_text("bridge") + "[ambient]\nwindow_s = 300\n"))
QUAKE_S = 720


@cache
def blocks():
    quake, damage = Earthquake(at_s=QUAKE_S, pga_m_s2=2), Damage(part="pier", at_s=QUAKE_S + 6, share=0.3)
    traffic = Background(ambient_m_s2=2e-3)
    return simulate(SITE, [quake], damage=[damage], background=traffic, duration_s=1150, start_s=START_S).blocks(2)


def receive(bench, blocks):
    for at in range(0, len(blocks), 20):
        bench.receive(blocks[at : at + 20])
        bench.monitor.note_temperatures({"cap": 12.5})
        while bench.monitor.step_window():
            pass


def stored(bench):
    windows = bench.store.history("bridge").windows
    return [window for window, _ in windows.numbered(windows.thinned(0, 1e10, 100)[1])]


def spans_s(bench):
    return [time.timestamp() - START_S for window in stored(bench) for time in (window.start, window.end)]


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("data"), SITE)
    receive(bench, blocks())
    return bench


def test_windows_lie_on_both_sides_of_an_event_and_have_the_nodes_temperature(undisturbed):
    (event,), windows = undisturbed.events, stored(undisturbed)
    assert spans_s(undisturbed)[:5] == [0, 300, 300, 600, 600]
    assert windows[2].end < event.start < event.end <= windows[3].start
    assert windows[3].duration_s < 300
    assert {window.temperatures_c["cap"] for window in windows} == {12.5}


@pytest.mark.parametrize("times_s", [[310], [450, 560], [QUAKE_S + 10], [QUAKE_S + 130]])
def test_a_restart_loses_no_window_and_repeats_none(tmp_path, undisturbed, times_s):
    bench, rest = Bench(tmp_path, SITE), blocks()
    for time_s in times_s:
        before, rest = cut_at(rest, time_s + START_S - rest[0].start_s)
        receive(bench, before[:-20])
        bench.checkpoint()
        receive(bench, before[-20:])
        bench.restart()
    receive(bench, rest)
    assert spans_s(bench) == pytest.approx(spans_s(undisturbed), abs=2)
    assert [event.verdict for event in bench.events] == ["loss"]


def fail(*_, **__):
    raise ZeroDivisionError


@pytest.mark.parametrize("broken", [(tracker, "measure_structure"), (AmbientRecorder, "_record")])
def test_a_failure_in_tracking_costs_no_earthquake_and_tracking_starts_again(tmp_path, monkeypatch, broken):
    bench, (before, rest) = Bench(tmp_path, SITE), cut_at(blocks(), QUAKE_S + 100)
    with monkeypatch.context() as patched:
        patched.setattr(*broken, fail)
        receive(bench, before)
    assert ([event.verdict for event in bench.events], stored(bench)) == (["loss"], [])
    assert bench.monitor.report(is_watched=False).is_tracking_paused
    monkeypatch.setattr(keeping, "PAUSE_S", 0)
    bench.wait(1)
    receive(bench, rest)
    assert stored(bench)
