# @package _global_
defaults:
  - /pooled
  - _self_

stage: heatmap

model:
  correlation_channels: 64

data:
  samples: ${generated_or_real:320,2400}
  validation_samples: ${generated_or_real:64,256}
  max_gap: 1.5  # seconds

loss:
  switcher_label: 0.6  # what the map should say on other people; the paper has 0

trainer:
  epochs: 8
