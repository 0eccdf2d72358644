# @package _global_
# MAT with our values: cyclic filling in a window that is fixed at its longest.
defaults:
  - override /tracker: mat

tracker: {dynamic_window: false}
