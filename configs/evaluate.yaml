defaults:
  - common
  - sequences
  - _self_
  - executor: serial
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

source: ???  # where the ground truth is
results: ???  # a file, a folder with a file for each sequence or of id map folders, or a run's folder
columns: null  # of result files without a header, as in [frame,id,left,top,right,bottom]
first_frame: null  # the number of the first frame in the results; by default as in the ground truth
output: runs/evaluate/${now:%Y-%m-%d_%H-%M-%S_%f}  # the folder for metrics.json and the report
report: true  # writes report.html
