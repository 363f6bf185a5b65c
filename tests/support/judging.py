"""Verdicts on what a pipeline has measured."""

from spanwatch.history.derivation import derive
from spanwatch.history.entries import EventEntry


def judged(site, *measurements):
    """The events, each judged against those before it."""
    return derive(EventEntry(site, measurement) for measurement in measurements).events
