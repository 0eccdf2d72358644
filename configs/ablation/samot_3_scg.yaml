# @package _global_
# SAMOT, figure 6: with the spatial conflict graph. The paper's method.
defaults:
  - override /tracker: samot

tracker: {camera_motion: false, motion_prior: false, decide_lost: false, decision_weight: 1.0, reliable: 0.9}
