"""A real InfluxDB 1.x and a real VictoriaMetrics on loopback. Neither reports its use to anyone."""

import json

import httpx

from tests.support.daemon import Daemon
from tests.support.needs import free_port, program


class _Database(Daemon):
    ready_route = "/ping"

    def __init__(self, folder):
        super().__init__(folder)
        self.url = f"http://127.0.0.1:{self.port}"
        self._http = httpx.Client(base_url=self.url, trust_env=False, timeout=60)

    def _is_ready(self):
        try:
            return self._http.get(self.ready_route).is_success
        except httpx.HTTPError:
            return False

    def __exit__(self, *_):
        self.kill()
        self._http.close()


class Influxd(_Database):
    """With `login=(user, password)` it serves only that administrator."""

    def __init__(self, folder, login=None):
        super().__init__(folder)
        self._login = login

    def _command(self):
        (self.folder / "influxdb.conf").write_text(f"""
            reporting-enabled = false
            reporting-disabled = true
            bind-address = "127.0.0.1:{free_port()}"
            [meta]
            dir = "{self.folder}/meta"
            [data]
            dir = "{self.folder}/data"
            wal-dir = "{self.folder}/wal"
            query-log-enabled = false
            [monitor]
            store-enabled = false
            [http]
            bind-address = "127.0.0.1:{self.port}"
            log-enabled = false
            auth-enabled = {json.dumps(bool(self._login))}
        """)
        return [program("influxd", "influxdb"), "run", "-config", "influxdb.conf"]

    def __enter__(self):
        self.start()
        if self._login:
            self.query("CREATE USER {} WITH PASSWORD '{}' WITH ALL PRIVILEGES".format(*self._login))
            self._http.auth = self._login
        return self

    def query(self, influxql, database="spanwatch"):
        """Rows with their tags, and times in nanoseconds. Empty before the database exists."""
        reply = self._http.post("/query", params={"db": database, "epoch": "ns"}, data={"q": influxql})
        (result,) = reply.raise_for_status().json()["results"]
        assert "database not found" in result.get("error", "database not found"), result
        return [
            series.get("tags", {}) | dict(zip(series["columns"], row, strict=True))
            for series in result.get("series", [])
            for row in series.get("values", [])
        ]


class VictoriaMetrics(_Database):
    """It takes InfluxDB 2's writes, and names each series `<measurement>_<field>`."""

    ready_route = "/health"

    def _command(self):
        return [
            program("victoria-metrics"),
            f"-httpListenAddr=127.0.0.1:{self.port}",
            f"-storageDataPath={self.folder}/data",
            "-retentionPeriod=100y",
            "-memory.allowedBytes=100MB",
            "-search.disableCache",
        ]

    def export(self, match):
        """Series as `{"metric", "values", "timestamps"}`, with times in milliseconds."""
        self._http.get("/internal/force_flush")
        reply = self._http.get("/api/v1/export", params={"match[]": match, "start": 1})
        return [json.loads(line) for line in reply.raise_for_status().text.splitlines()]
