PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable

PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: demo app test test-slow test-versions lint engine docs speed

demo: .venv/installed
	$(BIN)/skillsim recommend data/sample-month.csv --out demo-results

app: .venv/installed-app
	$(BIN)/skillsim serve

test: .venv/installed-dev
	$(MAKE) --no-print-directory --jobs 2 lint engine
	$(PYTEST)

test-slow: engine
	$(PYTEST) -m slow
	$(MAKE) --no-print-directory test-versions

test-versions: .venv/created
	$(BIN)/python .ci/versions.py lowest
	$(BIN)/python .ci/versions.py newest

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

# Compiled here once, or each of pytest's workers would compile it.
engine: .venv/installed-dev
	$(BIN)/python -c "from skillsim.execution.evaluator import compile_engine; compile_engine()"

docs: engine
	$(BIN)/python docs/tools/refresh.py

# VANAD and BANK name the real logs, and AGAINST another checkout; see docs/explanation/speed.md.
speed: .venv/installed
	$(INSTALL) ".[peers]"
	$(BIN)/python analysis/speed.py
	$(BIN)/python analysis/whole_commands.py $(if $(VANAD),--vanad "$(VANAD)") $(if $(BANK),--bank "$(BANK)") \
		$(if $(AGAINST),--against "$(AGAINST)")

.venv/created:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "skillsim needs Python 3.11 or later; try: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	@touch $@

.venv/installed: .venv/created pyproject.toml constraints.txt
	$(INSTALL) .
	@touch $@

.venv/installed-app: .venv/created pyproject.toml constraints.txt
	$(INSTALL) ".[app,excel]"
	@touch .venv/installed $@

.venv/installed-dev: .venv/created pyproject.toml constraints.txt
	$(INSTALL) ".[dev]"
	@touch .venv/installed .venv/installed-app $@
