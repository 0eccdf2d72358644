# @package _global_
# GMPHD with our values: T2TA with multi-scale KCF, which is MAF_HDA's p5.
defaults:
  - override /tracker: gmphd

tracker: {appearance: kcf}
