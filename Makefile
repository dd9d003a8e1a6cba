PYTHON ?= python3
VENV ?= .venv
INSTALL = $(VENV)/bin/uv pip install --quiet --compile-bytecode --python $(VENV)/bin/python
LOWEST = .venv-lowest
INSTALL_LOWEST = $(VENV)/bin/uv pip install --quiet --python $(LOWEST)/bin/python

# A test or two of every layer, from reading a file to saving a run, and none that samples at length.
QUICK = tests/test_settings.py tests/test_findings.py tests/test_warning_codes.py tests/test_api.py \
	tests/data/files/test_reading.py tests/data/design tests/data/formula tests/model/test_model.py \
	tests/sampler/test_recorded_draws.py tests/results/test_summary.py tests/storage/test_going_on.py \
	tests/plots/test_charts.py tests/ui/test_workspace.py
# Between them these run every family, prior and sampler.
FALLBACK = tests/sampler/test_recorded_draws.py tests/sampler/groups/test_references.py

.PHONY: run quick test check javascript fallback lowest

run: $(VENV)/.app
	$(VENV)/bin/reglogit app $(ARGS)

quick: $(VENV)/.dev
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/pytest -q -n 2 -m 'not browser' $(QUICK) $(ARGS)

test: $(VENV)/.dev
	$(VENV)/bin/pytest -n 2 $(ARGS)

check: $(VENV)/.dev javascript
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

javascript: node_modules/.installed
	npm run --silent check
	npm test --silent

# Sampling as with a release of Numba that is not tested, through its public interface alone.
fallback: $(VENV)/.dev
	REGLOGIT_NUMBA=public $(VENV)/bin/pytest -q -n 2 $(FALLBACK) $(ARGS)

# The tests marked `lowest`, with every requirement at its lowest stated version, in an environment apart.
# Only their files are collected, since other tests import packages that would raise those versions.
lowest: | $(VENV)/bin/uv
	$(VENV)/bin/uv venv --quiet --clear --python $(VENV)/bin/python $(LOWEST)
	$(INSTALL_LOWEST) --resolution lowest-direct --requirement requirements.txt
	$(INSTALL_LOWEST) --editable . pytest hypothesis
	$(LOWEST)/bin/pytest -m lowest $$(grep -rl --include='test_*.py' mark.lowest tests) $(ARGS)

node_modules/.installed: package.json
	npm install --silent --no-package-lock --no-audit --no-fund
	touch $@

$(VENV)/bin/uv:
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet --disable-pip-version-check uv

$(VENV)/.app: pyproject.toml requirements.txt | $(VENV)/bin/uv
	$(INSTALL) --editable .
	touch $@

$(VENV)/.dev: pyproject.toml requirements.txt | $(VENV)/bin/uv
	$(INSTALL) --editable ".[dev]"
	touch $@ $(VENV)/.app
