# @package _global_
# MAT with our values: the Kalman prediction and camera motion, in a fixed window of a third of a second.
defaults:
  - override /tracker: mat

tracker: {dynamic_window: false, max_window: 0.3333, fill: inertia}
