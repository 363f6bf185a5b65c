"""A pier's history, written event by event, with no samples and no database."""

import tomllib

from spanwatch.history.derivation import derive
from spanwatch.history.entries import AcceptanceEntry, EventEntry
from spanwatch.results.baselines import Acceptance
from spanwatch.site import Site
from spanwatch.times import to_datetime
from tests.support.stored import SITE, SITE_TEXT, START_S, measurement

HOUR_S, DAY_S = 3600, 86_400
STRONG = {"pga_m_s2": 4.0}


def edited_site(*edits):
    """The usual site, with each (old, new) pair replaced in its file."""
    text = SITE_TEXT.format(site_id="bridge")
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    return Site.model_validate(tomllib.loads(text))


class History:
    """It starts with a weak event for each ratio."""

    def __init__(self, *ratios, site=SITE, **figures):
        self.site, self.entries, self.now_s = site, [], 0
        self.add_all(ratios, **figures)

    def add_all(self, ratios, *, later_s=HOUR_S, **figures):
        part = self.site.parts[0]
        figures = {"part_id": part.id, "design_frequency_hz": part.design_frequency_hz} | figures
        for after in ratios:
            self.now_s += later_s
            self.entries.append(EventEntry(self.site, measurement(self.now_s, after, **figures)))

    def read(self, after, **figures):
        """Adds an event, and gives the part's result in it."""
        self.add_all([after], **figures)
        return derive(self.entries).events[-1].parts[self.site.parts[0].id]

    def accept(self, *, from_last_event):
        event = self.entries[-1] if from_last_event else None
        self.now_s += HOUR_S
        acceptance = Acceptance(
            part=self.site.parts[0].id,
            by="day shift",
            note="inspected",
            time=to_datetime(START_S + self.now_s),
            event_id=event and event.measurement.id,
        )
        self.entries.append(AcceptanceEntry(self.site, acceptance, event))

    @property
    def state(self):
        return derive(self.entries).state

    @property
    def conditions(self):
        return derive(self.entries).conditions

    @property
    def condition(self):
        return self.conditions[-1]
