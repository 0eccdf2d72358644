# @package _global_
# The second half of the recipe behind the shipped ReID weights: people pasted over one another.
# Needs data.root=<Market-1501> and weights=<the result of experiment=reid_shipped>.
defaults:
  - override /stage: reid

model:
  frozen: [backbone.body.conv1, backbone.body.bn1, backbone.body.layer1]  # a third of the cost

module:
  imprint: true

data:
  validation: held_out
  held_out: 0.04
  crowding: 0.35
  erasing: 0.4
  scales: [[0, 0.75], [15, 1.0]]

optimiser:
  learning_rate: 1.5e-3
  warmup: 0.03

trainer:
  epochs: 20
  validate_every: 1
