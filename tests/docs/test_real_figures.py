"""The figures for real bridges, which lead the README, are those that the product gives today."""

from collections import Counter

import spanwatch
from tests.support.manual import ROOT
from tests.support.needs import shared

BRIDGES = {"Painter Street": "painter", "Meloland Road": "meloland", "Ridgecrest": "ridgecrest"}
COLUMNS = ("unchanged", "recovered", "no_baseline", "possible_loss", "loss")


def outcomes(case):
    folder = shared(f"cases/real-{case}")
    events = spanwatch.analyze(folder / "site.toml", sorted(folder.glob("*.csv"))).events
    parts = [part for event in events for part in event.parts.values()]
    return Counter(part.cause if part.verdict == "unknown" else part.verdict for part in parts)


def test_false_alarms_and_unknowns():
    evidence, readme = ((ROOT / name).read_text("utf-8") for name in ("docs/evidence/real-bridges.md", "README.md"))
    total = Counter()
    for bridge, case in BRIDGES.items():
        total += (found := outcomes(case))
        assert " | ".join(map(str, [bridge, found.total(), *(found[column] for column in COLUMNS)])) in evidence
    assert f"[{total.total()} earthquakes on three bridges]" in readme
    assert f"{total['loss']} `loss` and {total['no_baseline'] + total['possible_loss']} `unknown`" in readme
