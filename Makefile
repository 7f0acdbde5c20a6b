PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: install demo test lint clean

install: $(VENV)/.installed

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[test]"
	touch $@

demo: install
	rm -rf demo
	$(BIN)/knapcut generate conic --n 25 --m 10 --omega 1,3,5 --seeds 1-2 --out demo/instances
	$(BIN)/knapcut solve demo/instances --cuts none --cuts auto --quiet --out demo/runs
	$(BIN)/knapcut report demo/runs

test: install
	$(BIN)/python -m pytest -q

lint: install
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[lint]"
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf $(VENV) demo build *.egg-info
