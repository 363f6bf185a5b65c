"""The `[trigger]` of a site file."""

from spanwatch.site.base import Positive, Table


class Trigger(Table):
    arias_m_s: Positive = 1e-5  # within 2 s, 0.3 to 5 Hz, on a ground node
