PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test lint format pins clean

demo: .venv/runtime  ## Install, then run everything with a simulated town. Ctrl-C stops it.
	$(BIN)/metroran up --demo --data-dir .metroran $(if $(PORT),--port $(PORT))

test: .venv/development  ## Install, then run the tests.
	$(BIN)/python -m tests.compile_kernels
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: .venv/development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

format: .venv/development
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

pins: .venv/runtime  ## Bring constraints.txt in line with pyproject.toml.
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras \
		--no-header --no-annotate pyproject.toml --output-file constraints.txt

clean:
	rm -rf .venv build dist

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/runtime: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable .
	touch $@

.venv/development: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable '.[crrm,lint,test]'
	touch $@ .venv/runtime
