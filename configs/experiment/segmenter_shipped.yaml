# @package _global_
# The first step of the recipe behind the shipped weights, on data.root=<MOTS20/train>; segmenter_hardened is the second.
# It trains the backbone too: ReID features say little about where a person ends.
defaults:
  - override /stage: segmenter

model: {frozen: []}
data: {samples: 32000, min_score: 0.2}
optimiser: {learning_rate: 2e-3}
trainer: {epochs: 4}
