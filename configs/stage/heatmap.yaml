# @package _global_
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
  weight_decay: 0.05

trainer:
  epochs: 8
