# @package _global_
# p5: T2TA, with multi-scale KCF.
defaults:
  - override /tracker: gmphd

tracker: {appearance: kcf}
