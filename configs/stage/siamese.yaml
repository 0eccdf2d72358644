# @package _global_
defaults:
  - /pooled
  - _self_

stage: siamese

model:
  channels: 128

data:
  samples: ${generated_or_real:640,4800}
  validation_samples: ${generated_or_real:96,480}
  max_gap: 1.5  # seconds

loss:
  regression_weight: 1.0

trainer:
  epochs: 8
