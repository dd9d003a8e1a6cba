PYTHON ?= python3
VENV ?= .venv
INSTALL = $(VENV)/bin/uv pip install --quiet --compile-bytecode --python $(VENV)/bin/python

.PHONY: run test check

run: $(VENV)/.app
	$(VENV)/bin/reglogit app $(ARGS)

test: $(VENV)/.dev
	$(VENV)/bin/pytest -n 2 $(ARGS)

check: $(VENV)/.dev
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy

$(VENV)/bin/uv:
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet --disable-pip-version-check uv

$(VENV)/.app: pyproject.toml requirements.txt | $(VENV)/bin/uv
	$(INSTALL) --editable .
	touch $@

$(VENV)/.dev: pyproject.toml requirements.txt | $(VENV)/bin/uv
	$(INSTALL) --editable ".[dev]"
	touch $@ $(VENV)/.app
