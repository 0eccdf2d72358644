# @package _global_
# SORTS, table 3: with the leg cut-off. Our default.
defaults:
  - override /tracker: sorts

tracker: {}
