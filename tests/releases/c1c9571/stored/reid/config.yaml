output: reid
weights: start.safetensors
fit: true
logger: csv
seed: 0
data:
  root: null
  validation: test
  held_out: 0.3
  split: all
  min_visibility: 0.5
  identities_per_batch: 8
  images_per_identity: 4
  erasing: 0.5
  scales: []
loss:
  label_smoothing: 0.1
  cosine_margin: 0.2
  cosine_scale: 16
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
  learning_rate: 0.002
  weight_decay: 0.05
stage: reid
model:
  backbone: test_resnet
  pretrained: true
  frozen:
  - backbone
  height: 48
  width: 24
  last_stride: 2
  parts:
  - - -1
    - 1
