# @package _global_
# GMPHD_MAF's variant that leaves the background in the box.
defaults:
  - override /tracker: gmphd

tracker: {blank: false}
