defaults:
  - common
  - dataset: auto
  - _self_
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

run: ???  # the output folder of mots infer
also: []  # more such folders, as for the training sequences that MOTChallenge asks for
output: ${run}
benchmark: null  # motchallenge, or a data set's name; by default chosen from the source or the file names
source: null  # the test set, to check that no sequence is missing
sequences: null
fps: null
