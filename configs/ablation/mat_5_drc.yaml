# @package _global_
# MAT's default: the dynamic window, and cyclic filling.
defaults:
  - override /tracker: mat

tracker: {}
