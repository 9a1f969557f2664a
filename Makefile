# Each target sets up what it needs in $(VENV). ARGS is passed on: make serve ARGS="--port 9000".
VENV ?= .venv
PYTHON ?= $(shell for python in python3 python3.13 python3.12 python3.11 python3.14 python; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$python && break; done)
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: help install serve test lint bench validate constraints

help:
	@sed -n 's/^\([a-z]*\):.*## /make \1: /p' Makefile

install: $(VENV)/.installed ## put the lotka command in .venv/bin

serve: $(VENV)/.installed ## run the service on http://127.0.0.1:8000
	$(BIN)/lotka serve $(ARGS)

test: $(VENV)/.installed-dev ## run the tests
	$(BIN)/python -m pytest $(ARGS)

lint: $(VENV)/.installed-dev ## check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.installed-dev ## measure speed beside the baselines
	$(BIN)/python -m benchmarks $(ARGS)

validate: $(VENV)/.installed-dev ## test the error estimates on random models
	$(BIN)/python -m benchmarks.validate $(ARGS)

constraints: $(BIN)/pip ## upgrade every dependency, and pin the versions in constraints.txt
	$(INSTALL) --upgrade --upgrade-strategy eager --editable '.[cluster,dev]'
	$(BIN)/python -m pip list --format freeze --exclude lotka --exclude pip --exclude setuptools > constraints.txt

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "Lotka needs Python 3.11 or later: make PYTHON=/path/to/python" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --constraint constraints.txt --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --constraint constraints.txt --editable '.[cluster,dev]'
	@touch $@ $(VENV)/.installed
