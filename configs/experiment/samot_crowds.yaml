# @package _global_
# The third stage behind the shipped weights: the appearance head trains too, and validation is on unseen people.
# Needs data.root=<MOT17/train> and weights=<the result of experiment=heatmap_shipped data.held_out_every=5>.
defaults:
  - override /stage: samot

model: {frozen: [backbone]}
data: {held_out_every: 5, samples: 2400}
trainer: {epochs: 6}
