PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
PYTEST := $(BIN)/python -m pytest -q

.PHONY: serve install test test-system lint faults fuzz bench validation openapi

serve: .venv/installed
	@exec $(BIN)/optionwatt serve --data-dir .optionwatt $(ARGS)

install: .venv/installed

test: .venv/installed-dev
	$(PYTEST) -m "not system" -n 2 --dist loadfile $(ARGS)

test-system: .venv/installed-dev
	$(PYTEST) -m system $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

faults: .venv/installed-dev
	$(BIN)/python -m tests.service.faults $(ARGS)

fuzz: .venv/installed-dev
	$(BIN)/python -m tests.service.fuzz $(ARGS)

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

validation: .venv/installed-dev
	$(BIN)/python -m validation

openapi: .venv/installed
	$(BIN)/python -m service.spec > openapi/openapi.json

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or newer is needed: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv; this takes a minute or two."
	@$(INSTALL) -e .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv, with the test tools; this takes a few minutes."
	@$(INSTALL) -e '.[dev]'
	@touch .venv/installed $@
