# @package _global_
# GMPHD with our values: T2TA with the background left in the box, which is GMPHD_MAF's p5.
defaults:
  - override /tracker: gmphd

tracker: {blank: false}
