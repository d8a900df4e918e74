PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: install reproduce test test-slow lint crosscheck audit guards books notebooks results wheel

install: $(VENV)/.installed

reproduce: install
	$(BIN)/cpsat-planning reproduce

test: $(VENV)/.developing
	$(BIN)/pytest --numprocesses 2 --dist worksteal

test-slow: $(VENV)/.developing
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m slow

lint: $(VENV)/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Every method against exact enumeration. It resumes; SOLVES=2000 gives a short run.
# The kernels are compiled to check every index, so that a buffer that is too short is an error.
crosscheck: install
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m experiments.crosscheck $(if $(SOLVES),--solves $(SOLVES)) --jobs 2

# auto against plans that are known to be valid, on cases too large to enumerate. It resumes, and takes SOLVES too.
audit: install
	$(BIN)/python -m experiments.audit $(if $(SOLVES),--solves $(SOLVES)) --jobs 2

# Removes each guard on a bound in turn, and expects a test to fail.
guards: $(VENV)/.developing
	$(BIN)/python tests/guards.py

# The benchmark on real order books. SCMS is the path of USAID's delivery history, as CSV. Leave the machine alone meanwhile.
books: install
	$(BIN)/python -m experiments.benchmarks write "$(SCMS)" --out runs/book-instances
	$(BIN)/cpsat-planning run runs/book-instances/books.toml --out runs/books
	$(BIN)/python -m experiments.benchmarks replan runs/books

# Runs each notebook, and saves its outputs in it.
notebooks: install
	$(BIN)/pip install --quiet --editable ".[notebooks]"
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/jupyter execute --inplace examples/*.ipynb

# The first two runs are timed: leave the machine alone meanwhile.
results: install
	rm -rf results/reproduce results/benchmark results/library results/policies results/integration
	$(BIN)/cpsat-planning reproduce --full --out results/reproduce
	$(BIN)/cpsat-planning run benchmark --out results/benchmark
	$(BIN)/cpsat-planning plot results/benchmark
	$(BIN)/cpsat-planning bundle results/benchmark --out results/library
	$(BIN)/cpsat-planning verify results/library
	$(BIN)/cpsat-planning run policies --out results/policies
	$(BIN)/cpsat-planning plot results/policies
	$(BIN)/cpsat-planning run integration --out results/integration
	$(BIN)/cpsat-planning plot results/integration

wheel: install
	$(BIN)/pip wheel --quiet --no-deps --wheel-dir dist .

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	$(BIN)/cpsat-planning compile --background || true
	touch $@

$(VENV)/.developing: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.installed
