# @package _global_
# SORTS with our values: box IoU, which is about SORT.
defaults:
  - override /tracker: sorts

tracker: {mask_iou: false}
