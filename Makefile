PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.txt

.PHONY: demo test lint airflow benchmark dictionary dev

demo: .venv/.base
	@$(BIN)/bolsawatch demo

# Many tests start a process, which is three times as slow without bytecode.
test: .venv/.test
	PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal -q

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

airflow: .venv/.airflow
	$(BIN)/python docker/local_airflow.py

benchmark: .venv/.benchmark
	$(BIN)/python benchmarks/surveillance.py
	$(BIN)/python benchmarks/surveillance_audit.py
	$(BIN)/python benchmarks/views.py
	$(BIN)/python benchmarks/outlook.py
	$(BIN)/python benchmarks/auction.py

dictionary: .venv/.base
	$(BIN)/python -X utf8 -c 'from bolsawatch.warehouse import dictionary as d, schema; print(d.as_markdown(d.describe(schema.in_memory())), end="")' > docs/data-dictionary.md

# Everything, so that no test is skipped for want of a Python package.
dev: .venv/.test .venv/.dev .venv/.benchmark .venv/.airflow

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "bolsawatch needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml requirements.txt | $(BIN)/python
	$(INSTALL) -e .
	@touch $@

.venv/.test .venv/.dev .venv/.benchmark: .venv/.%: pyproject.toml requirements.txt | $(BIN)/python
	$(INSTALL) -e '.[$*]'
	@touch $@

.venv/.airflow: pyproject.toml requirements.txt docker/requirements.txt | $(BIN)/python
	$(INSTALL) -r docker/requirements.txt -e '.[airflow]'
	@touch $@
