defaults:
  - common
  - _self_
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

runs: ???  # two run folders or more, as in [runs/a,runs/b]
output: runs/compare/${now:%Y-%m-%d_%H-%M-%S_%f}  # the folder for comparison.html
