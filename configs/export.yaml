defaults:
  - common
  - finished
  - _self_
  - executor: serial
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

output: ${path_or:${run},runs/export/${now:%Y-%m-%d_%H-%M-%S_%f}}  # by default the run's own folder
export: [csv]  # writes <format>/<sequence>.<suffix>; any of csv, parquet, cvat, coco and yolo
report: true  # adds the tracks' overview and the scene's counts to report.html
