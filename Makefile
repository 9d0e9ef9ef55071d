# Every target sets up .venv first; none needs root.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := -m pytest -q -n auto --maxprocesses 4 --dist loadfile

.PHONY: demo test test-oldest lint studies bench

demo: $(VENV)/.with-finfem
	mkdir -p out
	$(BIN)/finfem example > out/demo.toml
	$(BIN)/finfem compare out/demo.toml

test: $(VENV)/.with-test
	$(BIN)/python $(PYTEST)

test-oldest: $(BIN)/python
	$(BIN)/python -m pip install -q uv
	$(PYTHON) -m venv $(VENV)-oldest
	$(BIN)/uv pip install -q --python $(VENV)-oldest --resolution lowest-direct -e ".[test]"
	$(VENV)-oldest/bin/python $(PYTEST)

lint: $(VENV)/.with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# QUICK=1 runs every study at a small size, and writes to out/ instead of docs/.
studies: $(VENV)/.with-finfem
	$(BIN)/python -m studies $(if $(QUICK),--quick)

# femwell's mode solver needs none of the CAD packages that it asks for. openEMS comes from the system.
bench: $(VENV)/.with-peers
	$(BIN)/python -m pip install -q --no-deps "femwell>=0.1.12"
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".$(if $(filter finfem,$*),,[$*])"
	touch $@
