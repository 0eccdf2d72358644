# @package _global_
# The network that draws a mask in a box.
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
  weight_decay: 0.05  # how strongly the optimiser pulls the weights towards zero

trainer:
  epochs: 5
