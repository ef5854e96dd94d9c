PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := $(VENV)/lowest

.PHONY: demo test lowest lint benchmark clean

demo: $(VENV)/.solver
	$(BIN)/radialsolve sample_problems/transport.mps --eps 1e-3

test: lint
	$(BIN)/pytest -q
	$(BIN)/radialsolve batch sample_problems --expected sample_problems/expected.csv

# The samples, on the lowest version of each dependency that pyproject.toml allows.
lowest:
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python .ci/lowest.py > $(LOWEST)/requirements.txt
	$(LOWEST)/bin/pip install --quiet --requirement $(LOWEST)/requirements.txt
	$(LOWEST)/bin/python -m radialsolve batch sample_problems --expected sample_problems/expected.csv
	$(LOWEST)/bin/python -m radialsolve batch sample_problems --expected sample_problems/expected.csv \
		--algorithm 2

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: $(VENV)/.benchmark
	$(BIN)/python -m benchmarks $(ARGS)

clean:
	rm -rf $(VENV) build dist *.egg-info

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.solver: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	$(BIN)/python -m compileall -q radialsolve
	touch $@

$(VENV)/.test $(VENV)/.benchmark: $(VENV)/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	$(BIN)/python -m compileall -q radialsolve
	touch $@
