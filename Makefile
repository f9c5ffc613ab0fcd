PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint verify lowest bench docs figures

run: .venv/ready
	$(BIN)/mse run

test: .venv/ready-test
	$(BIN)/python -m pytest -n auto --maxprocesses 4

lint: .venv/ready-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

verify: .venv/ready-test
	$(BIN)/python -m pytest -n auto --maxprocesses 4 -m long

# The tests, or those named by TESTS, under the lowest versions that pyproject.toml allows. It needs Python 3.11.
lowest:
	$(PYTHON) -m venv --clear build/lowest
	$(PYTHON) .ci/lowest.py > build/lowest/constraints.txt
	build/lowest/bin/python -m pip install --quiet --disable-pip-version-check \
		--constraint build/lowest/constraints.txt --editable ".[test]"
	build/lowest/bin/python -m pytest $(or $(TESTS),-n auto --maxprocesses 4)

bench: .venv/ready-test
	$(BIN)/python -m benchmarks

docs: .venv/ready-docs
	$(BIN)/python -m docs.tools reference
	$(BIN)/python -m mkdocs build

figures: .venv/ready-test
	$(BIN)/python -m docs.tools

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/ready-%: .venv/ready
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
