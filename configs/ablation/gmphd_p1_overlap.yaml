# @package _global_
# GMPHD with our values: the filter alone, with the fusion that p2 and the later rows have.
defaults:
  - override /tracker: gmphd

tracker: {appearance: none, merge: none, t2ta: false}
