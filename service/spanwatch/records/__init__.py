"""Record files of any format, recognised by their content."""

from spanwatch.records.blocks import site_blocks, site_windows
from spanwatch.records.reading import open_record, read_record
from spanwatch.records.record import Record, Trace

__all__ = ["Record", "Trace", "open_record", "read_record", "site_blocks", "site_windows"]
