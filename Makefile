PYTHON ?= $(shell command -v python3.11 || echo python3)
BIN := .venv/bin

.PHONY: demo test lint clean

demo: .venv/installed
	$(BIN)/python infer.py tracker=samot render=true

test: .venv/installed
	$(BIN)/python -m pytest -n 2 --dist loadfile

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Numba's compiled kernels. It does not see that a kernel is stale when only a function in another file changed.
clean:
	find mots -name '*.nb[ci]' -delete

# trackeval comes without its dependencies, one of which is a second build of OpenCV.
.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile -e '.[dev]'
	$(BIN)/pip install --quiet --no-deps trackeval==1.3.0
	touch $@
