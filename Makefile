PYTHON ?= python3
ifeq ($(OS),Windows_NT)
BIN := .venv/Scripts
else
BIN := .venv/bin
endif

.PHONY: study test lint bench results

study: .venv/installed
	$(BIN)/mbmh gap

test: .venv/installed-dev
	$(BIN)/python -m pytest -q -n 2

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# CASES=folder times those files in place of fresh draws.
bench: .venv/installed-dev
	$(BIN)/python -m benchmarks.speed $(if $(CASES),--cases $(CASES))
	$(BIN)/python -m benchmarks.techniques $(if $(CASES),--cases $(CASES))

results: .venv/installed
	$(BIN)/python -m scripts.results

.venv/pyvenv.cfg:
	@$(PYTHON) -c "import sys; sys.version_info >= (3, 11) or sys.exit('Python 3.11 or later is needed: make PYTHON=python3.11')"
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	@echo done > $@

.venv/installed-dev: .venv/installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[dev]"
	@echo done > $@
