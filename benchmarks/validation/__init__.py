"""The papers' experiments, repeated. `python -m benchmarks.validation` rebuilds docs/evidence/validation.md."""
