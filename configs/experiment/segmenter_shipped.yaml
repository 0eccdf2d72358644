# @package _global_
# The recipe behind the shipped weights: the stage's defaults, on data.root=<MOTS20/train>.
defaults:
  - override /stage: segmenter
