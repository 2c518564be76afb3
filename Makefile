# QGIS's bindings belong to the system's Python, which need not be the first on PATH.
QGIS_PYTHON ?= /usr/bin/python3
PYTHON ?= $(QGIS_PYTHON)
PROVISION ?= sh tools/provision.sh
# Debian 12 has QGIS 3.22, 13 has 3.40, and testing 3.44.
SUITES ?= bookworm trixie testing

VENV := .venv
BIN := $(VENV)/bin
READY := $(VENV)/ready
SOURCES = $(shell $(PYTHON) -c 'from tools.package import SOURCES; print(*SOURCES)')

.PHONY: demo test test-core test-qgis test-versions test-oldest lint package generated system compiled

demo: system package
	$(QGIS_PYTHON) -m tools.demo

test: compiled
	$(MAKE) --no-print-directory --keep-going -j2 --output-sync=target test-core test-qgis

test-core: $(READY)
	$(BIN)/pytest -q tests

test-qgis: $(READY)
	ALCANCE_PYTHON="$(CURDIR)/$(BIN)/python" $(QGIS_PYTHON) -m pytest -q tests/in_qgis

test-versions:
	for suite in $(SUITES); do sh tools/in_debian.sh $$suite compiled test-qgis || exit; done

test-oldest:
	$(MAKE) test VENV=.build/oldest PINS="$(shell sed -n 's/>=\([^,]*\),.*/==\1/p' requirements.txt)"

# mypy names a package after its folder, so it looks at this one through a link.
lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	link=$$(mktemp -d) && trap 'rm -r "$$link"' EXIT && ln -s "$(CURDIR)" "$$link/alcance" && cd "$$link" && \
		alcance/$(BIN)/mypy --config-file alcance/pyproject.toml --cache-dir "$(CURDIR)/.mypy_cache" \
		$(addprefix alcance/,$(SOURCES))
	$(BIN)/lint-imports --no-cache
	$(BIN)/bandit -q -r $(SOURCES)

package:
	$(PYTHON) -m tools.package

# The files that are made from the specs. Tests fail when they are out of date.
generated: $(READY)
	$(BIN)/python -m tools.reference
	$(BIN)/python -m tools.pin
	QT_QPA_PLATFORM=offscreen QT_HASH_SEED=0 $(QGIS_PYTHON) -m tools.models

system:
	@$(PROVISION)

compiled: $(READY)
	$(BIN)/alcance setup

$(READY): requirements.txt pyproject.toml | system
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --only-binary=:all: --editable '.[dev]' $(PINS)
	touch $@
