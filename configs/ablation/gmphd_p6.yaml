# @package _global_
# GMPHD's default: T2TA with KCF2 on blanked crops, which is p6 in both papers.
defaults:
  - override /tracker: gmphd

tracker: {}
