# @package _global_
# The SiamRPN and DaSiamRPN heads of tracker=gmphd.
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
  weight_decay: 0.05  # how strongly the optimiser pulls the weights towards zero

trainer:
  epochs: 8
