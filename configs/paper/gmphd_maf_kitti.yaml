# @package _global_
# GMPHD_MAF on KITTI-MOTS.
defaults:
  - gmphd_maf
  - _self_

tracker:
  beta: 0.5  # of pedestrians
  f_appr: 0.85
  max_gap: 2.0  # 20 frames
