# @package _global_
defaults:
  - /pooled
  - _self_

stage: samot

model:
  frozen: [backbone, appearance]
  correlation_channels: 64

data:
  samples: ${generated_or_real:192,3200}
  validation_samples: ${generated_or_real:64,480}
  max_gap: 1.5  # seconds
  detections: []  # folders with more detectors' files, besides det/det.txt
  min_score: 0.1

loss:
  switcher_label: 0.6

optimiser:
  learning_rate: 2e-3

trainer:
  epochs: 8
