# @package _global_
# The network of SORTS+RReID, after the strong baseline of Luo et al. 2019. Needs data.root=<Market-1501> and a GPU.
defaults:
  - override /stage: reid

model:
  backbone: resnet50.a1_in1k
  height: 256
  width: 128
  last_stride: 1
  parts: [[-1, 1]]

loss:
  cosine_margin: null

optimiser:
  learning_rate: 3.5e-4
  weight_decay: 5e-4
  warmup: 0.083
  milestones: [40, 70]

trainer:
  epochs: 120
  validate_every: 10
