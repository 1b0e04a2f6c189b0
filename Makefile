PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test benchmarks settings

demo: .venv/.installed
	$(BIN)/anime run runs/beaver.toml -o runs/beaver.h5 --overwrite
	$(BIN)/anime plot runs/beaver.h5 -o runs/beaver.png --overwrite

test: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q -n 2

benchmarks: .venv/.installed-dev
	for script in tests/benchmarks/bench_*.py; do \
		$(BIN)/python -m tests.benchmarks.$$(basename $$script .py) || exit; \
	done

settings: .venv/.installed-dev
	$(BIN)/python -m tests.settings_page > docs/settings.md

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.installed
