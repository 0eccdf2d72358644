# @package _global_
# SAMOT's heat-map generator, from which stage=samot starts.
defaults:
  - /data: heatmap
  - /model: heatmap
  - /loss: heatmap
  - /module: heatmap
  - _self_

stage: heatmap
monitor: validation/peak_accuracy

optimiser:
  learning_rate: 3e-3
  weight_decay: 0.05  # how strongly the optimiser pulls the weights towards zero

trainer:
  epochs: 8
