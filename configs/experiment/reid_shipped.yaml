# @package _global_
# The first half of the recipe behind the shipped ReID weights; reid_crowds follows. Needs data.root=<Market-1501>.
defaults:
  - override /stage: reid

data:
  validation: held_out
  held_out: 0.04
  scales: [[0, 0.75], [12, 1.0]]

trainer:
  epochs: 17
  validate_every: 1
