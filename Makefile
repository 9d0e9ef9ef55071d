# Every target sets up .venv first; none needs root.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint studies bench

demo: $(VENV)/.with-finfem
	mkdir -p out
	$(BIN)/finfem example > out/demo.toml
	$(BIN)/finfem compare out/demo.toml

test: $(VENV)/.with-test
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist loadfile

lint: $(VENV)/.with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# QUICK=1 runs every study at a small size, and writes to out/ instead of docs/.
studies: $(VENV)/.with-finfem
	$(BIN)/python -m studies $(if $(QUICK),--quick)

bench: $(VENV)/.with-peers
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".$(if $(filter finfem,$*),,[$*])"
	touch $@
