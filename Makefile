PYTHON ?= python3
VENV ?= .venv
INSTALL = $(VENV)/bin/uv pip install --quiet --compile-bytecode --python $(VENV)/bin/python
LOWEST = .venv-lowest
INSTALL_LOWEST = $(VENV)/bin/uv pip install --quiet --python $(LOWEST)/bin/python

.PHONY: run test check lowest

run: $(VENV)/.app
	$(VENV)/bin/reglogit app $(ARGS)

test: $(VENV)/.dev
	$(VENV)/bin/pytest -n 2 $(ARGS)

check: $(VENV)/.dev
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

# The tests marked `lowest`, with every requirement at its lowest stated version, in an environment apart.
# Only their files are collected, since other tests import packages that would raise those versions.
lowest: | $(VENV)/bin/uv
	$(VENV)/bin/uv venv --quiet --clear --python $(VENV)/bin/python $(LOWEST)
	$(INSTALL_LOWEST) --resolution lowest-direct --requirement requirements.txt
	$(INSTALL_LOWEST) --editable . pytest hypothesis
	$(LOWEST)/bin/pytest -m lowest $$(grep -rl --include='test_*.py' mark.lowest tests) $(ARGS)

$(VENV)/bin/uv:
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet --disable-pip-version-check uv

$(VENV)/.app: pyproject.toml requirements.txt | $(VENV)/bin/uv
	$(INSTALL) --editable .
	touch $@

$(VENV)/.dev: pyproject.toml requirements.txt | $(VENV)/bin/uv
	$(INSTALL) --editable ".[dev]"
	touch $@ $(VENV)/.app
