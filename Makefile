PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# `make test CONSTRAINTS=` takes the newest versions, as for a Python too new for the pinned ones.
CONSTRAINTS ?= constraints.txt
# Libraries are compiled when first imported. Many containers forbid keeping that, and each process would do it anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: example test docs constraints chromium speed real releases calibration replication cleaning group findings

example: $(VENV)/.installed
	$(BIN)/bids-powpowcat example_dataset example_output participant --preset robust
	$(BIN)/bids-powpowcat example_dataset example_output group --preset robust --contrast task rest count

test: $(VENV)/.installed-dev chromium
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(MAKE) -j mypy-linux mypy-win32 mypy-darwin
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

mypy-%: $(VENV)/.installed-dev
	$(BIN)/mypy --platform $* --cache-dir .mypy_cache/$*

docs: $(VENV)/.installed-dev
	$(BIN)/sphinx-build -q --fail-on-warning --fresh-env -d build/doctrees docs build/site
	@echo "Open build/site/index.html"

speed real releases calibration replication group: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks.$@

cleaning: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks.cleaning
	$(BIN)/python -m benchmarks.caps
	$(BIN)/python -m benchmarks.equipment

findings: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks.null_studies
	$(BIN)/python -m benchmarks.checks

constraints: | $(BIN)/python
	tools/pin_versions.sh $(BIN)/python

chromium:
	@command -v chromium || command -v chromium-browser || command -v google-chrome || { \
		as_root=$$([ "$$(id -u)" = 0 ] || echo sudo); \
		$$as_root apt-get update -qq && \
		$$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends chromium fonts-dejavu-core; }

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

# Unlike -c, these variables reach the tools that build a package: older pips read the first there, newer the second.
$(VENV)/.installed-dev: pyproject.toml $(CONSTRAINTS) | $(BIN)/python
	PIP_CONSTRAINT=$(CONSTRAINTS) PIP_BUILD_CONSTRAINT=$(CONSTRAINTS) $(BIN)/python -m pip install -q --no-compile -e ".[dev]"
	touch $@
