# conda env create -f environment.yml
# Only needed for detectron2, which is not on PyPI; `make demo` needs no conda.
name: mots
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pytorch
  - torchvision
  - detectron2
  - pip
  - pip:
      - -e .
