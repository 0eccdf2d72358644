defaults:
  - common
  - _self_
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

runs: ???  # [folder, folder]
output: runs/compare/${now:%Y-%m-%d_%H-%M-%S}
