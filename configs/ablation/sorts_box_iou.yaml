# @package _global_
# SORTS, table 3: box IoU, which is about SORT.
defaults:
  - override /tracker: sorts

tracker: {mask_iou: false}
