defaults:
  - common
  - dataset: auto
  - _self_
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

run: ???  # the output folder of mots infer
also: []  # more such folders, as for the training sequences that MOTChallenge asks for
output: ${run}  # the folder for submission.zip
benchmark: null  # motchallenge, or a data set's name; by default chosen from the source or the file names
source: null  # the test set, to check that no sequence is missing
sequences: null  # with source, packs only these: a glob, a list of them, or a sequence map
fps: null  # for a source that does not state its frame rate
