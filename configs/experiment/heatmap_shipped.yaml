# @package _global_
# The recipe behind the shipped weights: the stage's defaults, on data.root=<MOT17/train> with data.held_out_every=5.
defaults:
  - override /stage: heatmap
