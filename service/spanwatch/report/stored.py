"""The report of an event in a data folder."""

from spanwatch.report.document import render_report
from spanwatch.results.event import Event
from spanwatch.storage.store import Store
from spanwatch.triage.frequencies import stored_frequencies
from spanwatch.triage.standing import findings_after_stored


def render_stored(store: Store, event: Event) -> str:
    """With the settings and the version that estimated it, whatever they are now."""
    provenance = store.provenance(event.id)
    assert provenance is not None  # every stored event has one
    site, traces = provenance.site, store.traces(event.id)
    history = store.history(event.site)
    conditions, entry = findings_after_stored(site, event, history), history.event_entry(event.id)
    estimates = {name: joint.after for name, joint in entry.measurement.joint.items()} if entry else {}
    return render_report(
        site,
        event,
        traces,
        produced_by=provenance.version,
        conditions=conditions,
        estimates=estimates,
        frequencies=stored_frequencies(history, event),
    )
