PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
SOURCES := pyproject.toml setup.py $(shell find synth encoders idsolver -type f -not -path '*/__pycache__/*')

.PHONY: demo test test-installed lint clean

# Synthesise and check a controller for an example game.
demo: $(VENV)/installed
	mkdir -p build
	$(BIN)/synth aiger examples/games/arbiter.aag -o build/controller.aag

# The tests, on the source as it stands, interpreted.
test: $(VENV)/extra-test
	PYTHONPATH=$(CURDIR) $(BIN)/python -m pytest $(PYTEST_FLAGS)

# The same tests, on the compiled package that `pip install .` builds, away from the source.
test-installed: $(VENV)/extra-test $(VENV)/installed
	rm -rf build/installed && mkdir -p build/installed
	cp -R tests examples docs benchmarks README.md CHANGELOG.md pyproject.toml build/installed
	cd build/installed && $(BIN)/python -m pytest $(PYTEST_FLAGS)

lint: $(VENV)/extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PYTHONPATH=$(CURDIR) $(BIN)/lint-imports

clean:
	rm -rf $(VENV) build dist *.egg-info

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "synth needs Python 3.11 or later: set PYTHON=")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: $(SOURCES) | $(VENV)/pyvenv.cfg
	@echo "Installing synth into $(VENV); compiling the solver takes about a minute."
	rm -rf build/lib*
	$(PIP) .
	touch $@

# Only the extra's dependencies matter here, so nothing is compiled.
$(VENV)/extra-%: pyproject.toml | $(VENV)/pyvenv.cfg
	SYNTH_PURE=1 $(PIP) '.[$*]'
	rm -f $(VENV)/installed
	touch $@
