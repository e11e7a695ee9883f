PYTHON ?= python3
BIN := .venv/bin
PYTEST := pytest -n 2 --dist worksteal
# The tests start many processes, and each would otherwise compile pandas and Panel again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: serve notebook test test-quick test-lowest lint docs mutation benchmarks pictures notebooks

serve: .venv/installed
	$(BIN)/panel serve app.py --address localhost --warm --show

notebook: .venv/installed-dev
	$(BIN)/jupyter lab notebooks/quick_start.ipynb

test: .venv/installed-dev .venv/sought-browser
	$(BIN)/$(PYTEST)

test-quick: .venv/installed-dev
	$(BIN)/$(PYTEST) -m "not browser and not slow and not reference"

test-lowest: .venv/installed-lowest .venv/installed-dev
	SIMDASH_SERVER_PYTHON=.venv/lowest/bin/python $(BIN)/pytest tests/browser/test_questions.py
	.venv/lowest/bin/$(PYTEST) tests/reading tests/engine tests/parity tests/plots

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict

mutation: .venv/installed-dev
	$(BIN)/python -m pip install -e ".[mutation]"
	$(BIN)/python -m tests.mutation

benchmarks: .venv/installed-dev
	$(BIN)/python -m benchmarks

pictures: .venv/installed-dev
	$(BIN)/python -m docs.make_pictures

notebooks: .venv/installed-dev
	$(BIN)/python notebooks/save_figures.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "simdash needs Python 3.11 or later: make PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -e .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --no-compile -e ".[dev]"
	touch $@ .venv/installed

.venv/sought-browser: .venv/installed-dev
	$(BIN)/python -m tests.browser.get_browser
	touch $@

.venv/installed-lowest: pyproject.toml | $(BIN)/python
	$(BIN)/python -m venv --clear .venv/lowest
	$(BIN)/python tests/lowest_versions.py > .venv/lowest/pins.txt
	.venv/lowest/bin/python -m pip install --no-compile -r .venv/lowest/pins.txt -e ".[cluster,test]"
	touch $@
