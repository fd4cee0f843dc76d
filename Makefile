ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := .venv/Scripts
else
PYTHON ?= python3
BIN := .venv/bin
endif

.PHONY: demo test coq docs lint notebooks benchmarks

demo: .venv/has-base
	$(BIN)/exactbounds bound --example motzkin -r 12 --digits 100
	$(BIN)/exactbounds table 1

test: .venv/has-dev
	$(BIN)/pytest -q -rs -n auto

coq: .venv/has-dev
	coqc --version
	$(BIN)/pytest -q -n auto -m coq

docs: .venv/has-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env -c docs/site -d build/doctrees . build/site
	@echo "Open build/site/index.html in a browser."

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

notebooks: .venv/has-notebooks
	$(BIN)/jupyter lab --ServerApp.root_dir=. --LabApp.default_url=/lab/tree/notebooks

benchmarks: .venv/has-benchmarks
	for script in benchmarks/bench_*.py; do $(BIN)/python $$script || exit 1; done

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/has-base: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/has-%: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
