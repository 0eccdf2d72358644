# @package _global_
# SORTS with our values: mask IoU, without the leg cut-off.
defaults:
  - override /tracker: sorts

tracker: {leg_cutoff: 0.0}
