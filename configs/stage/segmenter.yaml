# @package _global_
defaults:
  - /data: segmenter
  - /model: segmenter
  - /loss: segmenter
  - /module: segmenter
  - _self_

stage: segmenter
monitor: validation/IoU

optimiser:
  learning_rate: 6e-3
  weight_decay: 0.05

trainer:
  epochs: 5
