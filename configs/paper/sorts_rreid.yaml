# @package _global_
# SORTS+RReID with the values of the paper's table 1. `similarity` is for a network like experiment=reid_sorts.
defaults:
  - override /tracker: sorts_rreid

tracker:
  min_score: 0.4
  min_height: 0.0366
  min_age: 0.131
  max_age: 0.0487
  min_iou: 0.3
  leg_cutoff: 0.35
  size_noise: 0.171
  start_variance: 203.685
  start_rate_factor: 3171.191
  rate_noise: 0.0277
  similarity: 0.897
  border: 0.099  # as printed; the authors' program has 0.0099
  memory: 1.739
  storage: 1.723
  short: 0.166
  lookback: 0.165
  reid_height: 0.074
  pooling: nearest
