# @package _global_
# GMPHD with our values: appearance in S2TA, and merging by mask IoU.
defaults:
  - override /tracker: gmphd

tracker: {appearance: kcf, t2ta: false}
