PYTHON ?= python3
VENV := $(CURDIR)/.venv
BIN := $(VENV)/bin
export VIRTUAL_ENV := $(VENV)
export PYO3_PYTHON := $(BIN)/python

.PHONY: demo test lint build wheel fuzz bench-kernels clean

demo: build
	$(BIN)/dikin solve examples/power_plan.mps

test: build $(VENV)/has-test
	cargo test --locked
	cargo run --locked --quiet --example controller
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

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

# On Linux, Zig links against an old glibc, so that the wheel runs wherever manylinux2014 does.
wheel: $(VENV)/has-wheel
	$(BIN)/python tools/notices.py
	$(BIN)/maturin sdist --out dist
	PATH="$(BIN):$$PATH" maturin build --release --locked --out dist \
		$(if $(filter Linux,$(shell uname)),--zig --compatibility manylinux2014)

# Needs a nightly toolchain and cargo-fuzz. TARGET is lp or mps.
fuzz:
	mkdir -p rust/fuzz/corpus/$(TARGET)
	cargo +nightly fuzz run --fuzz-dir rust/fuzz --sanitizer none -a $(TARGET) rust/fuzz/corpus/$(TARGET) \
		rust/fuzz/seeds -- -max_total_time=900 -timeout=10 -rss_limit_mb=1024 -max_len=4096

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
