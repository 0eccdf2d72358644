# @package _global_
# GMPHD with our values: DaSiamRPN in place of KCF, which is MAF_HDA's p8.
defaults:
  - override /tracker: gmphd

tracker: {appearance: dasiamrpn}
