PYTHON ?= python3
EXTRAS ?= test
BIN := .venv/bin
INSTALLED := .venv/installed-$(EXTRAS)

.PHONY: run test test-windows lint catalogues bundle

run: $(INSTALLED)
	$(BIN)/afviewer demo

test: $(INSTALLED)
	@$(BIN)/python -m afviewer.ui.window.qt_check
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses=2 --dist=loadfile

test-windows:
	OMP_NUM_THREADS=1 PYTHON=$(PYTHON) packaging/wine.sh python -m pytest

lint: .venv/installed-test,lint,train
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

catalogues: $(INSTALLED)
	$(BIN)/python packaging/catalogues.py $(NEW)

bundle: .venv/installed-bundle
	$(BIN)/python packaging/build.py

.venv/installed-%: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
