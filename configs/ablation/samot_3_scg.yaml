# @package _global_
# SAMOT without motion: samot_2_saa and the conflict graph. paper=samot is the paper's method.
defaults:
  - override /tracker: samot

tracker: {edge_score: 0.0, edge_occlusion: 0.0, camera_motion: false, motion_prior: false, decide_lost: false, decision_weight: 1.0, reliable: 0.9}
