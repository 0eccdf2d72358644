# conda env create -f environment.yml
# Only needed for detectron2, which is not on PyPI; `make demo` needs no conda.
name: mots
channels:
  - conda-forge
dependencies:
  - python=3.12
  - detectron2=0.6  # brings the torch that it was built for: with CUDA where there is a driver, else for the CPU
  - torchvision
  - pip
  - pip:
      - -e .
