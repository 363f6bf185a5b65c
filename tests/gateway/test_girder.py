"""A simulated girder over MQTT, through a real gateway, a restart and an acceptance."""

import subprocess
import sys
import time

import pytest

from spanwatch.batch.analysis import analyze
from spanwatch.results.baselines import Acceptance
from spanwatch.storage.store import Store
from spanwatch.times import to_datetime
from tests.support.gateway import PACKET_S, Served, cut_at, send, wait_for
from tests.support.girders import DAMAGED, DURATION_S, LOSS, LOSS_AT_S, SITE, TEXT, recording


def command(*words):
    line = [sys.executable, "-m", "spanwatch", *map(str, words)]
    result = subprocess.run(line, capture_output=True, text=True, timeout=200, check=False)
    assert result.returncode == 0, result.stderr


def verdicts(event):
    return {part_id: part["verdict"] for part_id, part in event["parts"].items()}


def test_a_girder_is_followed_judged_and_accepted(tmp_path):
    first_s = int(time.time()) - 4 * DURATION_S  # a replay is dated to end now, and must not overlap the others
    small, main, aftershock = (recording(number, first_s + number * DURATION_S) for number in range(3))
    paths = [one.write_csv(tmp_path / f"{number}.csv") for number, one in enumerate((small, main))]
    with Served(tmp_path, sites={"bridge": TEXT}) as served:
        served.wait_until_healthy()
        send(served.broker, small.blocks(PACKET_S))
        wait_for(served.finals)

        def running_change():
            newest = served.get(f"sites/bridge/events/{served.get('sites/bridge/events')['events'][0]['id']}")
            ratio = newest["parts"][DAMAGED]["stiffness_ratio"]
            return ratio["after"] / ratio["baseline"] - 1 if newest["status"] == "open" and ratio["after"] else 0

        shaking, rest = cut_at(main.blocks(PACKET_S), LOSS_AT_S + 10)
        send(served.broker, shaking)
        wait_for(lambda: running_change() < -LOSS / 2)
        assert served.terminate() == 0
        served.start()
        served.wait_until_healthy()
        send(served.broker, rest)
        live, _ = wait_for(lambda: len(events := served.finals()) == 2 and not events[0]["truncated"] and events)

        expected = analyze(SITE, paths).events[-1]
        assert verdicts(live) == {part_id: part.verdict for part_id, part in expected.parts.items()}
        assert verdicts(live) == dict.fromkeys(expected.parts, "unchanged") | {DAMAGED: "loss"}
        after = live["parts"][DAMAGED]["stiffness_ratio"]["after"]
        assert after == pytest.approx(expected.parts[DAMAGED].stiffness_ratio.after, rel=0.02)

        command("export", tmp_path / "export.csv", "--data", served.data, "--event", live["id"])
        assert analyze(SITE, [paths[0], tmp_path / "export.csv"]).events[-1].parts[DAMAGED].verdict == "loss"

        accepted = to_datetime(
            main.start_s + DURATION_S
        )  # before the replay's date, as the command's time would not be
        with Store(served.data, create=False) as store, store.database.transaction():
            acceptance = Acceptance(part=DAMAGED, by="Ada", note="inspected", time=accepted, event_id=live["id"])
            store.accept_baseline(SITE.id, acceptance)
        record = aftershock.write_csv(tmp_path / "2.csv")
        command("replay", tmp_path / "bridge.toml", record, "--broker", served.broker, "--speed", "inf")
        last, *_ = wait_for(lambda: len(events := served.finals()) == 3 and events)
        assert verdicts(last) == dict.fromkeys(expected.parts, "unchanged")
        assert last["parts"][DAMAGED]["stiffness_ratio"]["baseline"] == pytest.approx(after, rel=0.05)
