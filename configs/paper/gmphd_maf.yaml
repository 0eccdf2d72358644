# @package _global_
# GMPHD_MAF (Song et al. 2021) on MOTS20. merge_iou, f_appr, max_gap and beta are those of the authors' program.
defaults:
  - override /tracker: gmphd

tracker:
  min_score: 0.7
  beta: 0.4
  velocity: residual
  noise_x: 5.0
  noise_y: 10.0
  response: sharpness
  fusion: product
  f_pm: 1e-39
  f_appr: 0.7
  reach: 1e6  # no gates
  size_ratio: 1e6
  merge_iou: 0.4
  merge_detections: false
  max_gap: 1.0  # 30 frames
  per_class:
    car: {min_score: 0.6, beta: 0.4, noise_x: 5.0, noise_y: 10.0, reach: 1e6, size_ratio: 1e6}
