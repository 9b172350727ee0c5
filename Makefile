PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint pytest docs clean

demo: .venv/.base
	$(BIN)/thalweg study examples/noise.toml --out build/demo

test: lint pytest

# The tests start many processes, which would each compile the source anew where Python may not cache it.
pytest: .venv/.dev
	$(BIN)/python -m compileall -q core plugins oracles
	$(BIN)/pytest -q -n auto

# mypy and import-linter cannot follow the package-dir mapping, so they read a copy laid out as the wheel is.
lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	tree=$$(mktemp -d) && trap 'rm -rf "$$tree"' EXIT && \
	cp -Rp core "$$tree/thalweg" && cp -Rp plugins oracles "$$tree/thalweg/" && cp pyproject.toml "$$tree" && \
	cd "$$tree" && "$(CURDIR)/$(BIN)/mypy" --cache-dir "$(CURDIR)/.mypy_cache" -p thalweg && \
	"$(CURDIR)/$(BIN)/lint-imports" --no-cache

docs: .venv/.docs
	$(BIN)/mkdocs build --strict

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e '.[dev]'
	touch $@ .venv/.base

.venv/.docs: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e '.[docs]'
	touch $@ .venv/.base

clean:
	rm -rf .venv build *.egg-info .mypy_cache .pytest_cache .ruff_cache .hypothesis
