# @package _global_
# MAT, table 1: the Kalman filter, a fixed window of 10 frames, inertial filling.
defaults:
  - override /tracker: mat

tracker: {camera_motion: false, dynamic_window: false, max_window: 0.3333, fill: inertia}
