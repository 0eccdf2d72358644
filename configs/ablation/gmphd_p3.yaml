# @package _global_
# GMPHD with our values: appearance in S2TA, and merging by box IoU.
defaults:
  - override /tracker: gmphd

tracker: {appearance: kcf, merge: box, t2ta: false}
