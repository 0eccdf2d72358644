# @package _global_
# MAT with our values: camera motion, given or from the flow, in place of the Kalman prediction.
defaults:
  - override /tracker: mat

tracker: {kalman: false, dynamic_window: false, max_window: 0.3333, fill: inertia}
