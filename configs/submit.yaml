defaults:
  - common
  - _self_
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

run: ???  # the output folder of mots infer
output: ${run}
benchmark: null  # motchallenge or kitti; by default chosen from the file names
source: null  # the test set, to check that no sequence is missing
sequences: null
fps: null
