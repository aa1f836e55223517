PYTHON ?= python3
BIN := .venv/bin
# requirements.txt pins every package. uv installs them several times faster than pip.
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --constraint requirements.txt
# The editable install links each file, so it is made again when a folder gains or loses one.
LAYOUT := pyproject.toml requirements.txt $(shell find src/commonshock flows tasks sql expectations -type d ! -name __pycache__)
# tests/conftest.py makes the groups. On two cores, the third worker uses the time in which a test waits for a server.
WORKERS ?= 3
PYTEST = $(BIN)/pytest --numprocesses $(WORKERS) --dist loadgroup --no-loadscope-reorder
# The subjects whose tests need no run of the pipeline, and one file of whole runs.
QUICK := tests/end_to_end/test_results.py tests/model tests/sources tests/findings tests/test_layout.py

.PHONY: demo quick test test-all lint docs tutorial site bench wheel-check pins install

demo: .venv/runtime
	$(BIN)/commonshock demo demo

quick: WORKERS = 2
quick: .venv/development
	$(PYTEST) --first-cases $(QUICK) $(ARGS)

test: .venv/development
	$(PYTEST) -m "not slow" $(ARGS)

test-all: .venv/development
	$(PYTEST) $(ARGS)

lint: .venv/development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --package commonshock
	$(BIN)/lint-imports --no-cache

docs: .venv/development
	$(BIN)/python docs/generate.py

tutorial: .venv/development
	$(BIN)/python docs/refresh.py

site: .venv/development
	$(BIN)/sphinx-build --quiet --fail-on-warning --nitpicky --fresh-env --conf-dir docs --doctree-dir build/doctrees . site

# With DATA set to a folder of the public files, it also measures the calibration and the forecast on them.
bench: .venv/development
	status=0; \
	for name in engines scale portfolio treaties decisions factors shared_shocks publishing reruns cluster demo; do \
		$(BIN)/python benchmarks/$$name.py || status=1; \
	done; \
	$(if $(DATA),$(BIN)/python benchmarks/calibration.py "$(DATA)" || status=1;) \
	$(BIN)/python benchmarks/forecast.py $(if $(DATA),"$(DATA)") || status=1; \
	$(BIN)/python benchmarks/catastrophes.py $(if $(DATA),"$(DATA)") || status=1; \
	exit $$status

wheel-check: $(BIN)/uv
	bash .ci/wheel

pins: $(BIN)/uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate \
		pyproject.toml --output-file requirements.txt

install: .venv/development

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv

.venv/runtime: $(BIN)/uv $(LAYOUT)
	$(INSTALL) --editable .
	@touch $@

.venv/development: $(BIN)/uv $(LAYOUT)
	$(INSTALL) --editable '.[dev,dask,docs,postgres]'
	@touch $@ .venv/runtime
