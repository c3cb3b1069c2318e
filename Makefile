# Each target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
BUILD_INPUTS := pyproject.toml setup.py $(shell find msa_cli/kernels/native -name '*.[ch]')

.PHONY: demo test lint clean

demo: .venv/with-msa
	$(BIN)/msa --version
	$(BIN)/msa progressive data/globins45.fa -f pretty --color always

test: .venv/with-dev
	$(BIN)/pytest -q -n auto

lint: .venv/with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

clean:
	rm -rf .venv build dist *.egg-info msa_cli/kernels/native/*.so

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/with-msa: $(BUILD_INPUTS) | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q msa_cli
	touch $@

.venv/with-dev: $(BUILD_INPUTS) | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[test,lint]'
	$(BIN)/python -m compileall -q msa_cli
	touch $@ .venv/with-msa
