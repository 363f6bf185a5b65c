"""Simulated girders, measured once and judged in any order."""

from datetime import timedelta
from functools import cache

from benchmarks.girder_calibration import measure
from spanwatch.history.derivation import derive
from spanwatch.history.entries import EventEntry
from spanwatch.site.loading import parse_site
from spanwatch_sim.happenings import Background, Damage, Earthquake
from spanwatch_sim.recording import simulate
from tests.support.girders import AS_BUILT, SITE, START_S, TEXT

STRONG_M_S2, WEAK_M_S2 = 2.5, 0.3
LOSS_AT_S = 21


def edited(*edits):
    text = TEXT
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    return parse_site(text, "site.toml")


def shaken(day, pga_m_s2, *damage, site=SITE, as_built=AS_BUILT, uniform=False, **options):
    """Each damage is the keys of a Damage. It comes in strong shaking, and was there before weak shaking."""
    at_s = LOSS_AT_S if pga_m_s2 > 1 else 0
    return simulate(
        site,
        [Earthquake(at_s=15, pga_m_s2=pga_m_s2, uniform=uniform)],
        damage=[Damage(**{"at_s": at_s} | one) for one in damage],
        as_built=as_built,
        background=Background(),
        start_s=START_S + timedelta(days=day).total_seconds(),
        seed=day,
        **options,
    )


def entry(recording, site=None):
    site = site or recording.site
    return EventEntry(site, measure(site, recording, ""))


@cache
def first_entry():
    return entry(shaken(0, WEAK_M_S2))


def judged(*entries):
    """The parts of the last event."""
    return derive(entries).events[-1].parts


def verdicts(parts):
    return {part_id: part.cause or part.verdict for part_id, part in parts.items()}


def all_unchanged_but(parts, **others):
    """`others` spell a part's hyphen as an underscore."""
    return dict.fromkeys(parts, "unchanged") | {part_id.replace("_", "-"): word for part_id, word in others.items()}
