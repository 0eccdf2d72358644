# @package _global_
# p4: merging by mask IoU.
defaults:
  - override /tracker: gmphd

tracker: {appearance: kcf, t2ta: false}
