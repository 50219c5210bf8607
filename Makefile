PYTHON ?= python3
BIN = .venv/bin

.PHONY: demo test test-slow lint bench

demo: .venv/installed
	$(BIN)/hivabm compare culture --ladder
	$(BIN)/hivabm run kenya

test: .venv/installed-dev
	$(BIN)/pytest -m "not slow" -n auto --maxprocesses 4 -q

test-slow: .venv/installed-dev
	$(BIN)/pytest -m slow -q --durations 10

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed .venv-peers/installed
	$(BIN)/python benchmarks/run.py $(ROWS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev]"
	touch $@ .venv/installed

.venv-peers/installed: benchmarks/peers/requirements.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install -q -r $<
	touch $@
