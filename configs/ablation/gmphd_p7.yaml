# @package _global_
# p7: SiamRPN in place of KCF.
defaults:
  - override /tracker: gmphd

tracker: {appearance: siamrpn}
