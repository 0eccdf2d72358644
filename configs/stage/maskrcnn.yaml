# @package _global_
# A Mask R-CNN detector.
defaults:
  - /data: maskrcnn
  - /model: maskrcnn
  - /loss: maskrcnn
  - /module: maskrcnn
  - _self_

stage: maskrcnn
monitor: validation/mask_AP

optimiser:
  learning_rate: 1e-3
  weight_decay: 0.05  # how strongly the optimiser pulls the weights towards zero

trainer:
  epochs: 4
