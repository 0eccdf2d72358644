# @package _global_
# MAT, table 1: both.
defaults:
  - override /tracker: mat

tracker: {dynamic_window: false, max_window: 0.3333, fill: inertia}
