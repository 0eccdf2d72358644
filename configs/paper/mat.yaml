# @package _global_
# MAT as Han et al. 2022 state it. docs/methods/mat.md has what they leave open.
defaults:
  - override /tracker: mat

tracker:
  min_score: 0.05
  birth_score: 0.05  # every unmatched detection starts a track
  min_iou: 0.3
  camera_model: ecc
  boxes: detected
  max_window: 4.0  # 120 frames
  alpha: 0.95
  backward_frames: 3
  min_duration: 0.1667  # 5 frames
