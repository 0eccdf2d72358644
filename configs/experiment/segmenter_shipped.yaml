# @package _global_
# The recipe behind the shipped weights, on data.root=<MOTS20/train>. It trains the backbone too: ReID features say
# little about where a person ends.
defaults:
  - override /stage: segmenter

model: {frozen: []}
data: {samples: 32000, min_score: 0.2}
optimiser: {learning_rate: 2e-3}
trainer: {epochs: 4}
