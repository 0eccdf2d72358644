# @package _global_
# p6: the final model, with fixed-window KCF2. Our default.
defaults:
  - override /tracker: gmphd

tracker: {}
