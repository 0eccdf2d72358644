# @package _global_
# GMPHD with our values: the filter alone, and the papers' product fusion.
defaults:
  - override /tracker: gmphd

tracker: {appearance: none, fusion: product, merge: none, t2ta: false}
