# @package _global_
defaults:
  - /data: siamese
  - /model: siamese
  - /loss: siamese
  - /module: siamese
  - _self_

stage: siamese
monitor: validation/dasiamrpn_AUC

optimiser:
  learning_rate: 3e-3
  weight_decay: 0.05

trainer:
  epochs: 8
