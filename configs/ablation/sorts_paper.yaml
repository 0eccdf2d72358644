# @package _global_
# SORTS with the values of the paper's table 1.
defaults:
  - override /tracker: sorts

tracker: {min_height: 0.0365734, max_age: 0.0487211, min_iou: 0.3}
