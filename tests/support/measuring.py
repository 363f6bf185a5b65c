"""A recording taken through the whole pipeline, trigger included."""

from spanwatch.pipeline.site_pipeline import Pipeline
from spanwatch.pipeline.updates import EventClosed


def measured(site, recording):
    """Its only event."""
    pipeline = Pipeline(site, source="simulated")
    updates = pipeline.feed(recording.blocks(block_s=10)) + pipeline.finish()
    (measurement,) = (update.measurement for update in updates if isinstance(update, EventClosed))
    return measurement
