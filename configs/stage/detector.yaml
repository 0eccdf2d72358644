# @package _global_
# A light detector for your own objects, from labels or from a teacher.
defaults:
  - /data: detector
  - /model: detector
  - /loss: detector
  - /module: detector
  - _self_

stage: detector
monitor: validation/box_AP

teacher:
  name: null  # teacher=detr, or any other detector=, labels bare footage; teacher.min_score=0.7 sets one of its keys

teacher_masks:
  name: null  # teacher_masks=sam, or any other segmenter=, draws masks in the boxes of a few frames

optimiser:
  learning_rate: 4e-3
  weight_decay: 0.05  # how strongly the optimiser pulls the weights towards zero
  warmup: 0.05

trainer:
  epochs: ${generated_or_real:2,10}
  validate_every: ${generated_or_real:2,5}
