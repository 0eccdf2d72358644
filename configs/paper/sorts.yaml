# @package _global_
# SORTS with the values of table 1 of Ahrnbom et al. 2021.
defaults:
  - override /tracker: sorts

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
