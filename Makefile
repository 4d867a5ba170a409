PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --constraint constraints.txt

.PHONY: demo test lint test-slurm paper paper-quick benchmark

demo: .venv/.demo
	$(BIN)/plsurr run configs/quickstart.yaml --out results/quickstart.zarr
	$(BIN)/plsurr plot results/quickstart.zarr --out results/quickstart.png

test: .venv/.dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

test-slurm: .venv/.dev
	tests/slurm/start.sh $(BIN)/pytest -m slurm

paper: .venv/.demo
	$(BIN)/python experiments/paper

paper-quick: .venv/.demo
	$(BIN)/python experiments/paper --quick

benchmark: .venv/.benchmark
	for name in surrogates peers scaling matched_scaling studies clusters startup; do $(BIN)/python experiments/benchmarks/$$name.py || exit; done

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11+ is needed: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.demo: EXTRA := data
.venv/.dev: EXTRA := dev
.venv/.benchmark: EXTRA := benchmark
.venv/.demo .venv/.dev .venv/.benchmark: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[$(EXTRA)]'
	touch $@
