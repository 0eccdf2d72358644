output: heatmap
weights: start.safetensors
fit: true
logger: csv
seed: 0
data:
  root: null
  split: first_half
  validation_share: 0.2
  batch_size: 8
  keep_in_memory: true
  samples: 8
  validation_samples: 8
  max_gap: 1.5
loss:
  switcher_label: 0.6
trainer:
  validate_every: 1
  log_every: 1
  accelerator: auto
  devices: 1
  nodes: 1
  strategy: auto
  precision: 32-true
  workers: 0
  epochs: 2
optimiser:
  name: adamw
  warmup: 0.1
  milestones: null
  learning_rate: 0.003
  weight_decay: 0.05
model:
  frozen:
  - backbone
  correlation_channels: 2
stage: heatmap
