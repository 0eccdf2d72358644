# @package _global_
# GMPHD with our values: SiamRPN in place of KCF, which is MAF_HDA's p7.
defaults:
  - override /tracker: gmphd

tracker: {appearance: siamrpn}
