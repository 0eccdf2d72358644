defaults:
  - common
  - finished
  - _self_
  - executor: serial
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

output: ${path_or:${run},runs/render/${now:%Y-%m-%d_%H-%M-%S_%f}}  # by default the run's own folder
