# @package _global_
defaults:
  - /data: samot
  - /model: samot
  - /loss: samot
  - /module: samot
  - _self_

stage: samot
monitor: validation/decision_AUC

optimiser:
  learning_rate: 2e-3
  weight_decay: 0.05

trainer:
  epochs: 8
