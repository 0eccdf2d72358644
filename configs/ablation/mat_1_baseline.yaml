# @package _global_
# MAT with our values: the Kalman filter, a fixed window of a third of a second, and inertial filling.
defaults:
  - override /tracker: mat

tracker: {camera_motion: false, dynamic_window: false, max_window: 0.3333, fill: inertia}
