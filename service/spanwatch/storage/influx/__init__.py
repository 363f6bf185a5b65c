"""A copy of the series in InfluxDB, for Grafana and the like. Nothing else in spanwatch depends on it."""

from spanwatch.storage.influx.sink import InfluxSink, InfluxStatus

__all__ = ["InfluxSink", "InfluxStatus"]
