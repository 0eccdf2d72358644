# @package _global_
# The backbone and the appearance embedding.
defaults:
  - /data: reid
  - /model: reid
  - /loss: reid
  - /module: reid
  - _self_

stage: reid
monitor: validation/mAP

optimiser:
  learning_rate: 2e-3
  weight_decay: 0.05  # how strongly the optimiser pulls the weights towards zero

trainer:
  epochs: ${generated_or_real:4,20}
  validate_every: ${generated_or_real:1,5}
