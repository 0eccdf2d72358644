# @package _global_
# MAT with our values: the dynamic window, and inertial filling.
defaults:
  - override /tracker: mat

tracker: {fill: inertia}
