"""Grafana itself is not run. The dashboard's queries are, against what spanwatch writes to a real InfluxDB."""

import json
from pathlib import Path

import numpy as np
import yaml

from spanwatch.results.condition import Condition
from spanwatch.results.tracking import TrackedMode, TrackedStructure, TrackedWindow
from spanwatch.samples import SampleBlock
from spanwatch.storage.influx import InfluxSink
from spanwatch.times import to_datetime
from spanwatch.units import AXES
from tests.support.alerting import START_S, make_event
from tests.support.influx import Influxd

GRAFANA = Path(__file__).parents[2] / "deploy" / "grafana"
VARIABLES = {
    "$site": "river",
    "$node": "cap",
    "$__interval": "10s",
    "$timeFilter": f"time >= {START_S:.0f}s AND time <= {START_S + 3:.0f}s",
}


def write_some_of_everything(url, folder):
    sink = InfluxSink(url, folder, environ={"SPANWATCH_INFLUX_SAMPLES_BUCKET": "spanwatch-samples"})
    sink.start()
    axes_m_s2 = dict.fromkeys(AXES, np.arange(25.0))
    sink.add_samples("river", [SampleBlock(node_id="cap", start_s=START_S, rate_hz=100, axes_m_s2=axes_m_s2)])
    sink.add_event(make_event())
    sink.add_running(make_event(), START_S)
    moment = to_datetime(START_S)
    mode = TrackedMode(number=1, frequency_hz=2, frequency_interval_hz=(1.9, 2.1), damping_ratio=0.02, rms_m_s2=1e-3)
    window = {"id": "w", "site": "river", "source": "live", "start": to_datetime(START_S - 600), "end": moment}
    sink.add_window(TrackedWindow(**window, temperature_c=4, structures={"pier": TrackedStructure(modes=(mode,))}))
    condition = Condition(part="pier", time=moment, source="live", verdict="loss", change=-0.3, reason="softer")
    sink.add_conditions("river", [condition])
    health = {"battery_percent": 80, "signal_dbm": -70, "clock_offset_s": 0.01}
    sink.add_node_health("river", "cap", START_S, "online", health)
    sink.stop(60)


def test_every_query_of_the_dashboard_finds_its_fields(tmp_path):
    dashboard = json.loads((GRAFANA / "dashboards/spanwatch.json").read_text())
    sources = yaml.safe_load((GRAFANA / "provisioning/datasources/influxdb.yml").read_text())["datasources"]
    databases = {source["uid"]: source["jsonData"]["dbName"] for source in sources}
    queries = [(variable["datasource"], variable["query"]) for variable in dashboard["templating"]["list"]]
    queries += [(panel["datasource"], target["query"]) for panel in dashboard["panels"] for target in panel["targets"]]
    with Influxd(tmp_path) as influxd:
        write_some_of_everything(influxd.url, tmp_path / "spool")
        for source, query in queries:
            for variable, value in VARIABLES.items():
                query = query.replace(variable, value)
            rows = influxd.query(query, databases[source["uid"]])
            assert rows, query
            assert None not in rows[0].values(), query
