"""Usage: python -m benchmarks.fuzz.api SECONDS

Runs schemathesis against the API's own OpenAPI document, on a loopback server with staged events and alerts.
"""

import secrets
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from spanwatch.api import Access, create_app
from spanwatch.storage.store import Store
from tests.support.staged import LOSS, START_S, Staged, earthquake, measured, serving, twin_piers

_OPTIONS = [
    "--checks=all",
    "--exclude-checks=positive_data_acceptance",  # no schema can say which strings are times, or that an end is later
    "--exclude-path=/api/v1/live",  # its reply never ends
    "--request-timeout=120",  # reports take turns, and some seconds each
    "--seed=1",
    "--continue-on-failure",
]


def _settings(values: dict[str, list[str]]) -> str:
    """Most requests name things that exist, or they would all end at a 404."""
    lists = "".join(f"[dictionaries.{name}]\nvalues = {words}\n" for name, words in values.items())
    uses = "".join(f'{name} = {{ dictionary = "{name}", probability = 0.8 }}\n' for name in values)
    return f"{lists}[parameters]\n{uses}"


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    token = secrets.token_hex()
    with TemporaryDirectory() as folder, Store(Path(folder, "data")) as store:
        backend = Staged(store, twin_piers())
        events = [
            backend.measure(measured(0)),
            *map(backend.happen, [earthquake(1, LOSS), earthquake(2, status="open")]),
        ]
        values = {
            "site": ["river"],
            "event": [event.id for event in events],
            "id": [alert.id for alert in backend.alerts.history.page()],
            "node": ["footing"],
            "part": ["east-pier"],
            "start": [f"{START_S}", "2020-09-13T12:26:00Z", "0001-01-01T00:00:00Z", "-1e9"],
            "end": [f"{START_S + 5}", "9999-12-31T23:59:59Z"],
        }
        Path(folder, "schemathesis.toml").write_text(_settings(values))
        with serving(create_app(backend, Access(token=token))) as url:
            options = [f"--max-time={sys.argv[1]}", f"--header=Authorization: Bearer {token}", *_OPTIONS]
            status = subprocess.call(["schemathesis", "run", f"{url}/openapi.json", *options], cwd=folder)
    sys.exit(status)


if __name__ == "__main__":
    main()
