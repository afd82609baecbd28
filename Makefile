# Each target sets up .venv by itself on first use.
PYTHON ?= python3
BIN := .venv/bin
INSTALL ?= $(BIN)/pip install
# Otherwise every process that the tests start compiles the sources again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint install-check bench fuzz

demo: .venv/package
	$(BIN)/sprt run plans/erlang-rate.yaml examples/data/erlang-rate.csv

test: .venv/dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

install-check: $(BIN)/uv
	$(BIN)/python .ci/install

bench: .venv/bench
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks

fuzz: .venv/fuzz
	$(BIN)/python -m fuzz

$(BIN)/pip:
	$(PYTHON) -m venv .venv

$(BIN)/uv: | $(BIN)/pip
	$(BIN)/pip install --quiet uv

.venv/package: pyproject.toml | $(BIN)/pip
	$(INSTALL) --quiet --editable .
	@touch $@

.venv/dev .venv/bench .venv/fuzz: pyproject.toml | $(BIN)/pip
	$(INSTALL) --quiet --editable ".[$(@F)]"
	@touch $@ .venv/package
