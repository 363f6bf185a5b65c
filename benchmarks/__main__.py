"""Runs the named benchmarks, or else those behind docs/evidence/performance.md, each in a process of its own."""

import subprocess
import sys

_DEFAULT = (
    "filter",
    "records",
    "start_up",
    "gateway_load",
    "api",
    "scaling",
    "girder_speed",
    "ambient_tracking",
    "network",
)


def main() -> None:
    for name in sys.argv[1:] or _DEFAULT:
        print(f"\n## {name}\n", flush=True)
        subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)


if __name__ == "__main__":
    main()
