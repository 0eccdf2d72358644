# @package _global_
# Siamese heads that have not seen MOTS20, for MAF_HDA's p7 and p8. Needs data.root=<YouTube-BB> and a GPU.
# The paper takes SiamRPN and DaSiamRPN as published; this recipe is ours.
defaults:
  - override /stage: siamese

model: {frozen: []}
data: {split: all, samples: 200000, validation_samples: 4000, max_gap: 3.0, keep_in_memory: false}
optimiser: {learning_rate: 3e-4}
trainer: {epochs: 20}
