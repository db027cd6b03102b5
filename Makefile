PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-all lint lowest tools drivers benchmark validation

run: .venv/installed
	@echo "To use the gravfit command or an exported script, first run: . $(CURDIR)/$(BIN)/activate"
	$(BIN)/python app.py $(ARGS)

test:
	$(MAKE) -j 2 lint drivers
	$(BIN)/pytest -n 2 --dist worksteal -m "not long" $(ARGS)

# Tests of servers spend time waiting, so it takes three workers to fill two cores.
test-all: test
	$(MAKE) lowest
	$(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder -m long $(ARGS)

lint: .venv/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/oxlint --deny-warnings --no-error-on-unmatched-pattern assets

# A short check with the lowest versions that pyproject.toml permits. They have wheels up to 3.13.
lowest: .venv-lowest/installed tools
	.venv-lowest/bin/pytest tests/lowest/check.py

# The browsers, redis-server, GMT and GDAL.
tools:
	sh tests/install-tools.sh

drivers: .venv/installed-for-tests tools
	sh tests/browser/install-drivers.sh $(BIN)

# Rewrites docs/validation.md.
validation: .venv/installed-for-tests
	$(BIN)/python -m benchmarks.accuracy

# Rewrites docs/performance.md. The peers have an environment of their own.
benchmark: .venv-bench/installed drivers
	.venv-bench/bin/python -m benchmarks

.venv/installed: requirements.txt pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "gravfit needs Python 3.11 or later; try: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -r requirements.txt
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

.venv/installed-for-tests: .venv/installed tests/requirements.txt
	$(BIN)/pip install --quiet -r tests/requirements.txt
	touch $@

.venv-lowest/installed: pyproject.toml tests/requirements.txt
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) tests/lowest/pins.py > .venv-lowest/pins.txt
	grep -E '^(pytest|hypothesis)==' tests/requirements.txt >> .venv-lowest/pins.txt
	.venv-lowest/bin/pip install --quiet --no-compile -r .venv-lowest/pins.txt
	touch $@

.venv-bench/installed: requirements.txt tests/requirements.txt benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install --quiet -r benchmarks/requirements.txt
	.venv-bench/bin/pip install --quiet --no-deps mealpy==3.0.3 invert4geom==2.0.1
	touch $@
