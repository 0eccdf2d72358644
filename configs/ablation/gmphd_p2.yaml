# @package _global_
# p2: appearance in S2TA.
defaults:
  - override /tracker: gmphd

tracker: {appearance: kcf, merge: none, t2ta: false}
