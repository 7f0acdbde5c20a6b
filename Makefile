PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check

# Run records stay in runs/, so an interrupted `make tables` or `make benchmarks` resumes.
TABLES := $(basename $(notdir $(wildcard configs/*table*.yaml)))
SPEED := $(basename $(notdir $(wildcard configs/speed-*.yaml)))

.PHONY: install demo test lint gate wheel tables benchmarks clean

install: $(VENV)/.has-base

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-base: pyproject.toml | $(BIN)/python
	$(PIP) --editable .
	touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(PIP) --editable ".[$*]"
	touch $@

demo: install
	rm -rf demo
	$(BIN)/knapcut generate conic --n 30 --m 10 --omega 1,3,5 --seeds 1-3 --out demo/instances
	$(BIN)/knapcut solve demo/instances --cuts none --cuts exact-lifted-cover --quiet --out demo/runs
	$(BIN)/knapcut report demo/runs --columns rgap,cuts,nodes,time,solved

test: $(VENV)/.has-test
	$(BIN)/python -m pytest -q --numprocesses auto --maxprocesses 4

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

gate: install
	rm -rf runs/ci
	$(BIN)/knapcut run ci
	$(BIN)/knapcut check runs/ci --baseline results/ci.json

wheel: install
	.ci/check-wheel $(BIN)/python

tables: install
	set -e; for name in $(TABLES); do \
	    out=runs/$${name%-[0-9]}; $(BIN)/knapcut run $$name --out $$out; cp $$out/report.md results/$$name.md; \
	done
	$(BIN)/python benchmarks/closures.py > results/closures.md

benchmarks: $(VENV)/.has-scip $(VENV)/.has-gurobi $(VENV)/.has-cplex
	set -e; for name in $(SPEED); do $(BIN)/knapcut run $$name; cp runs/$$name/report.md results/$$name.md; done
	cp runs/speed-scaling/scaling.png results/
	$(BIN)/knapcut report runs/speed-conic --versus gurobi --min-time 2 --table summary --format markdown \
	    > results/speed-conic-hard.md
	$(BIN)/python benchmarks/overheads.py > results/overheads.md

clean:
	rm -rf $(VENV) demo runs build dist
