# @package _global_
# MAT, table 1: with cyclic filling. Our default.
defaults:
  - override /tracker: mat

tracker: {}
