PYTHON ?= $(shell command -v python3.11 || command -v python3.12 || command -v python3.13 || echo python3)
BIN := .venv/bin
CONDA ?= $(shell command -v micromamba || echo conda)
DETECTRON2_ENV ?= $(CURDIR)/.venv-detectron2

.PHONY: demo test test-slow test-gpu test-core test-detectron2 detectron2-env lint docs reference clean

demo: .venv/installed
	$(BIN)/python infer.py render=true

test: .venv/installed
	$(BIN)/python -m pytest -n 2 --dist loadfile -m "not slow"

test-slow: .venv/installed .venv-datumaro/installed
	MOTS_DATUMARO_PYTHON="$(CURDIR)/.venv-datumaro/bin/python" $(BIN)/python -m pytest -n 2 --dist loadfile -m slow

# Every stage and network, on a stand-in for a GPU.
test-gpu: .venv/installed
	$(BIN)/python -m pytest tests/gpu

# Installs packaging/core into a new environment outside the checkout, and runs it there.
test-core:
	PYTHON="$(PYTHON)" packaging/core/check

# The import comes first because the tests skip without detectron2, and here that would be a failure.
test-detectron2: detectron2-env
	"$(DETECTRON2_ENV)/bin/python" -c "import detectron2.modeling"
	"$(DETECTRON2_ENV)/bin/python" -m pytest $$(grep -rl --include='test_*.py' detectron2 tests) -k detectron2

detectron2-env: $(DETECTRON2_ENV)/installed

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed
	$(BIN)/mkdocs build --strict

reference: .venv/installed
	$(BIN)/python -m scripts.reference

# The compiled kernels. Those of earlier versions of the code are never used, but they stay on disk.
clean:
	find mots -name '*.nb[ci]' -delete

# trackeval and ultralytics come without their dependencies, one of which is a second build of OpenCV.
.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile -e '.[dev]'
	$(BIN)/pip install --quiet --no-compile --no-deps trackeval==1.3.0 ultralytics
	touch $@

# CVAT's own reader, which checks our exports. It wants older versions of OpenCV and pandas.
.venv-datumaro/installed:
	$(PYTHON) -m venv .venv-datumaro
	.venv-datumaro/bin/pip install --quiet --no-compile 'datumaro>=1.12'
	touch $@

# Not every conda can create an environment in a folder that exists.
$(DETECTRON2_ENV)/installed: environment.yml pyproject.toml
	if [ -d "$(DETECTRON2_ENV)/conda-meta" ]; then $(CONDA) env remove --yes --quiet --prefix "$(DETECTRON2_ENV)"; fi
	$(CONDA) env create --yes --quiet --prefix "$(DETECTRON2_ENV)" --file environment.yml
	"$(DETECTRON2_ENV)/bin/python" -m pip install --quiet hypothesis pytest
	touch $@
