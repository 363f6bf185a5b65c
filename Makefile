PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: demo test lint bench validation wheel

demo: $(VENV)/runtime.stamp  ## a simulated bridge, an earthquake and the alert; ARGS=--exit stops there
	$(BIN)/spanwatch demo $(ARGS)

test: $(VENV)/dev.stamp
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal $(ARGS)

lint: $(VENV)/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/bench.stamp  ## every comparison in docs/evidence/performance.md; ARGS names some of them
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks $(ARGS)

validation: $(VENV)/dev.stamp  ## rebuilds docs/evidence/validation.md
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.validation

wheel: $(VENV)/dev.stamp
	$(BIN)/python -m build --wheel

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "spanwatch needs Python 3.11 or newer. Name one, as in: make PYTHON=python3.12 $(MAKECMDGOALS)"; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/runtime.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/dev.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ $(VENV)/runtime.stamp

$(VENV)/bench.stamp: $(VENV)/dev.stamp
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[bench]'
	@touch $@
