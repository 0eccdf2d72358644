# @package _global_
# p3: merging by box IoU.
defaults:
  - override /tracker: gmphd

tracker: {appearance: kcf, merge: box, t2ta: false}
