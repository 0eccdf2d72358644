# @package _global_
# p8: DaSiamRPN in place of KCF.
defaults:
  - override /tracker: gmphd

tracker: {appearance: dasiamrpn}
