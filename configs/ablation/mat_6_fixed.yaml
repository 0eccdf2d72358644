# @package _global_
# MAT, figure 4: cyclic filling in a fixed window of the same length.
defaults:
  - override /tracker: mat

tracker: {dynamic_window: false}
