# @package _global_
# The paper's third stage: everything trains, with SGD. Needs data.root=<MOT16>, weights=<stage two> and a GPU.
defaults:
  - override /optimiser: sgd
  - override /stage: samot

model: {frozen: []}
data: {split: all, samples: 100000, validation_samples: 4000, keep_in_memory: false}
loss: {switcher_label: 0.0}
optimiser: {learning_rate: 0.1, weight_decay: 1e-4, warmup: 0.0, milestones: [6, 10, 15]}
trainer: {epochs: 20}
