# @package _global_
# GMPHD with our values: appearance in S2TA. It differs from p1 in its fusion too, so compare it with gmphd_p1_overlap.
defaults:
  - override /tracker: gmphd

tracker: {appearance: kcf, merge: none, t2ta: false}
