# @package _global_
# p1: the GMPHD filter alone.
defaults:
  - override /tracker: gmphd

tracker: {appearance: none, fusion: product, merge: none, t2ta: false}
