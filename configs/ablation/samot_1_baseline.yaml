# @package _global_
# SAMOT without motion: association by appearance alone.
defaults:
  - override /tracker: samot

tracker: {association: appearance, conflict_graph: false, camera_motion: false, motion_prior: false, decide_lost: false, decision_weight: 1.0, reliable: 0.9}
