# @package _global_
# SAMOT's first stage: ResNet-18 from ImageNet, with SGD. Needs data.root=<Market-1501> and a GPU.
# The paper reaches an mAP of 62. It states no size, loss or schedule, so those are ours.
defaults:
  - override /optimiser: sgd
  - override /stage: reid

model: {backbone: resnet18.a1_in1k, parts: [[-1, 1]]}
loss: {cosine_margin: null}
optimiser: {learning_rate: 0.02, weight_decay: 5e-4, warmup: 0.083, milestones: [40, 70]}
trainer: {epochs: 120, validate_every: 10}
