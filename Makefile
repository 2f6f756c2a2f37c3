PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test validate lint docs

demo: $(BIN)/.installed
	$(BIN)/a4apy run examples/assessment.toml --out demo

test: $(BIN)/.installed-dev
	$(BIN)/pytest -q -n auto -m "not validation"

# The long checks: sweeps over outside references, the notebooks, and the released interface.
validate: $(BIN)/.installed-dev
	$(BIN)/pytest -q -n auto -m validation
	if [ -f ../shared/released/check.py ]; then $(BIN)/python ../shared/released/check.py; fi

lint: $(BIN)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(BIN)/.installed-dev
	$(BIN)/mkdocs build

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(BIN)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(BIN)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ $(BIN)/.installed
