"""Asks a gateway and its data folder the questions that the release was asked."""

import csv
import json
import re
from collections import defaultdict

from prometheus_client.parser import text_string_to_metric_families

from tests.compat.bridge import SITE_ID
from tests.compat.commands import run

SITE = f"sites/{SITE_ID}"
_EVERY = 20  # of long series, to keep the frozen answers small


def ask_api(gateway, routes):
    return {route: gateway.http.get(f"/api/v1/{route}").raise_for_status().json() for route in routes}


def waveform_route(node_id, axis, start_s, end_s):
    return f"{SITE}/waveform?node={node_id}&axis={axis}&start={start_s}&end={end_s}"


def show_baselines(folder):
    return json.loads(run(folder, "baseline", "show", "--data", "data", "--json"))


def export(folder, event_id):
    """Columns by name, thinned."""
    run(folder, "export", "export.csv", "--data", "data", "--event", event_id)
    with (folder / "export.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    return {name: [row[name] for row in rows[::_EVERY]] for name in rows[0]}


def describe_metrics(gateway):
    """By name: its type, and the values of each of its labels."""
    described = {}
    for family in text_string_to_metric_families(gateway.http.get("/metrics").text):
        if family.name.startswith("spanwatch_"):
            labels = defaultdict(dict)
            for sample in family.samples:
                for label, value in sample.labels.items():
                    labels[label][value] = True
            described[family.name] = {"type": family.type, "labels": dict(labels)}
    return described


def answer_as_influx(status):
    """For a `Receiver`: an InfluxDB 2 that gives this status to every write."""
    return lambda request: (204 if request.path.startswith("/ping") else status, {"X-Influxdb-Version": "v2.7.0"})


def influx_points(influx):
    """The fields of each point that it took, by series and time."""
    points = {}
    for line in (line for request in influx.taken for line in request.body.decode().splitlines()):
        series, fields, time = re.fullmatch(r"(\S+) (.*) (\d+)", line).groups()
        points[f"{series} {time}"] = dict(re.findall(r'(\w+)=("(?:\\.|[^"\\])*"|[^,]*)', fields))
    return points


def describe_block(block):
    fields = {name: getattr(block, name) for name in ("node_id", "boot", "seq", "start_s", "rate_hz", "time_error_s")}
    return fields | {"axes_m_s2": {axis: values.tolist() for axis, values in block.axes_m_s2.items()}}
