# @package _global_
# SAMOT's heat map, decision-maker and classifier together.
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
  weight_decay: 0.05  # how strongly the optimiser pulls the weights towards zero

trainer:
  epochs: 8
