# @package _global_
# SAMOT's default with IoU in place of the association network.
defaults:
  - override /tracker: samot

tracker: {association: iou}
