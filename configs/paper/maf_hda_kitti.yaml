# @package _global_
# MAF_HDA on KITTI-MOTS, with the values of its figure 9.
defaults:
  - gmphd_maf_kitti
  - _self_

tracker:
  per_class:
    car: {merge_iou: 0.3}
