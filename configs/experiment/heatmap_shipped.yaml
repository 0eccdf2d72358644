# @package _global_
# The recipe behind the shipped weights: the stage's defaults, on data.root=<MOT17/train>.
defaults:
  - override /stage: heatmap
