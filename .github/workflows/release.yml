# Builds the sdist and a wheel for each platform, and solves a model with each wheel.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheel:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - if: runner.os == 'Linux'
        run: make wheel
      - if: runner.os != 'Linux'
        run: |
          python -m pip install "maturin>=1.9,<2"
          python tools/notices.py
          maturin build --release --locked --out dist
      - run: |
          python -m pip install dist/*.whl
          dikin solve examples/power_plan.mps --output plan.json
          dikin verify examples/power_plan.mps plan.json
      - uses: actions/upload-artifact@v4
        with:
          name: dist-${{ matrix.os }}
          path: dist
