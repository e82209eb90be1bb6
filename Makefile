PYTHON ?= python3
ifeq ($(OS),Windows_NT)
PROGRAMS := Scripts
else
PROGRAMS := bin
endif
BIN := .venv/$(PROGRAMS)
OLDEST := .venv-oldest/$(PROGRAMS)
# Byte-compiling every file of every library would take most of the time, and few of them are ever imported.
INSTALL := -m pip install --quiet --disable-pip-version-check --no-compile
# So those few must keep their bytecode, which many containers forbid.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: study test test-quick test-oldest test-windows wheels lint bench results

study: .venv/installed
	$(BIN)/mbmh gap

test: .venv/installed-dev
	$(BIN)/python -m pytest -q -n 2 --dist worksteal

# A little of each layer, in under 30 s once the search is compiled.
QUICK := model graph check/test_verifier.py formats/importing/test_tables.py \
	sites/test_walls.py search/test_techniques.py solving/test_solve.py solving/test_function.py \
	studies/gap/test_scoring.py report/test_statistics.py cli/test_main.py test_imports.py
test-quick: .venv/installed-dev
	$(BIN)/python -m pytest -q $(addprefix tests/,$(QUICK))

# The tests on the oldest libraries that pyproject.toml allows. TESTS=paths picks some.
test-oldest: .venv-oldest/installed
	$(OLDEST)/python -m pytest -q -n 2 --dist worksteal $(TESTS)

# The tests on Windows Python under Wine, which takes long. TESTS=paths picks some.
test-windows: .venv/pyvenv.cfg
	$(BIN)/python $(INSTALL) uv
	PATH="$$PATH:$(CURDIR)/$(BIN)" scripts/test_windows.sh $(TESTS)

# Whether pip finds a wheel of every library, on each system and Python that docs/limits.md names.
wheels: .venv/pyvenv.cfg
	$(BIN)/python $(INSTALL) uv
	PATH="$$PATH:$(CURDIR)/$(BIN)" scripts/check_wheels.sh

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# In place of the reference cases, SEED=N times fresh draws, and CASES=folder those files.
TIMED = $(if $(CASES),--cases $(CASES)) $(if $(SEED),--seed $(SEED))
bench: .venv/installed-dev
	$(BIN)/python -m benchmarks.release $(TIMED)
	$(BIN)/python -m benchmarks.speed $(TIMED)
	$(BIN)/python -m benchmarks.rates $(TIMED) $(if $(SCENE),--scene $(SCENE))
	$(BIN)/python -m benchmarks.techniques $(TIMED)

results: .venv/installed
	$(BIN)/python -m scripts.results

.venv/pyvenv.cfg:
	@$(PYTHON) -c "import sys; (3, 11) <= sys.version_info < (3, 15) or sys.exit('Python 3.11 to 3.14 is needed: make PYTHON=python3.11')"
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml .venv/pyvenv.cfg
	$(BIN)/python $(INSTALL) -e .
	@echo done > $@

.venv/installed-dev: .venv/installed
	$(BIN)/python $(INSTALL) -e ".[dev]"
	@echo done > $@

.venv-oldest/installed: pyproject.toml
	$(PYTHON) -m venv --clear .venv-oldest
	$(OLDEST)/python $(INSTALL) uv
	$(OLDEST)/uv pip install --quiet --python $(OLDEST)/python --resolution lowest-direct -e ".[dev]"
	@echo done > $@
