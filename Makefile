PYTHON ?= python3
VENV := $(CURDIR)/.venv
BIN := $(VENV)/bin
export VIRTUAL_ENV := $(VENV)
export PYO3_PYTHON := $(BIN)/python

.PHONY: demo test lint build wheel bench-kernels clean

demo: build
	$(BIN)/dikin solve examples/power_plan.mps

test: build $(VENV)/has-test
	cargo test --locked
	cargo run --locked --quiet --example controller
	$(BIN)/pytest

lint: $(VENV)/has-build $(VENV)/has-lint
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	RUSTDOCFLAGS=-Dwarnings cargo doc --locked --no-deps
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	$(BIN)/mypy

# Installs an optimized build into the virtual environment.
build: $(VENV)/has-build
	$(BIN)/maturin develop --release --locked

wheel: $(VENV)/has-build
	$(BIN)/maturin build --release --locked --out dist

bench-kernels:
	cargo run --release --locked -p dikin-benches -- --bench

clean:
	rm -rf $(VENV) target dist python/dikin/*.so

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet "pip>=25.1"

$(VENV)/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --group $*
	touch $@
