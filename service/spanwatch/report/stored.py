"""The report of an event in a data folder."""

from spanwatch.report.document import render_report
from spanwatch.results.event import Event
from spanwatch.storage.store import Store


def render_stored(store: Store, event: Event) -> str:
    """With the settings and the version that estimated it, whatever they are now."""
    provenance = store.provenance(event.id)
    assert provenance is not None  # every stored event has one
    return render_report(provenance.site, event, store.traces(event.id), produced_by=provenance.version)
