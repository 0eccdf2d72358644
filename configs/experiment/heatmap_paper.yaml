# @package _global_
# The paper's second stage, of which it states only the optimiser. Needs data.root=<YouTube-BB> and a GPU.
defaults:
  - override /optimiser: sgd
  - override /stage: heatmap

model: {frozen: []}
data: {split: all, samples: 200000, validation_samples: 4000, max_gap: 3.0, keep_in_memory: false}
loss: {switcher_label: 0.0}
optimiser: {learning_rate: 0.01, weight_decay: 1e-4}
trainer: {epochs: 20}
