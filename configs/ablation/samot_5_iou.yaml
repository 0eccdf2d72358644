# @package _global_
# The same with IoU in place of the association network.
defaults:
  - override /tracker: samot

tracker: {association: iou}
