# @package _global_
# SAMOT without motion: switcher-aware association, with our thresholds, gate and first claim.
defaults:
  - override /tracker: samot

tracker: {conflict_graph: false, camera_motion: false, motion_prior: false, decide_lost: false, decision_weight: 1.0, reliable: 0.9}
