defaults:
  - common
  - sequences
  - _self_
  - executor: serial
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

source: ???  # where the ground truth is
results: ???  # a file, a folder of <sequence>.txt or of id map folders, or a run's folder
output: runs/evaluate/${now:%Y-%m-%d_%H-%M-%S}
report: true
