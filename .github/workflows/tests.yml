# This workflow has not been run yet. The project's own check is .ci/run, on Linux.
name: tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - name: Install as a user does, and run the example in the system's own encoding
        run: |
          python -m pip install -c constraints.txt .
          bids-powpowcat --help > "$RUNNER_TEMP/help.txt"
          bids-powpowcat example_dataset "$RUNNER_TEMP/output" participant --preset robust
          bids-powpowcat example_dataset "$RUNNER_TEMP/output" group --preset robust --contrast task rest count
      - name: Install what the tests need
        run: |
          python -m pip install -c constraints.txt -e ".[dev]"
          python -m playwright install chromium
      - run: ruff check . && ruff format --check . && mypy
      - run: sphinx-build -q --fail-on-warning -d build/doctrees docs build/site
      - run: pytest -q -n auto --maxprocesses 4
        env:
          PYTHONUTF8: "1"
