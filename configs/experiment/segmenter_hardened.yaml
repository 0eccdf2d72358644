# @package _global_
# The second step of the recipe behind the shipped weights: half of the figures are small, blurred, recoloured or
# leaning. It takes data.root=<MOTS20/train>, and the result of experiment=segmenter_shipped as `weights`.
defaults:
  - override /stage: segmenter

seed: 1  # other samples than the first step's
model: {frozen: []}
data: {samples: 18240, min_score: 0.2, hard_share: 0.5, validation_samples: 960}
optimiser: {learning_rate: 8e-4}
trainer: {epochs: 2}
