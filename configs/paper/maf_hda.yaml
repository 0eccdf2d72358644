# @package _global_
# MAF_HDA (Song et al. 2022) on MOTS20, with the values of its figure 8.
defaults:
  - gmphd_maf
  - _self_

tracker:
  merge_iou: 0.3
  f_appr: 0.5
