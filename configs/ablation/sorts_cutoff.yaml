# @package _global_
# SORTS' default: mask IoU with the leg cut-off.
defaults:
  - override /tracker: sorts

tracker: {}
