# @package _global_
# SAMOT as Feng et al. state it. docs/methods/samot.md has what they leave open.
defaults:
  - override /tracker: samot

tracker:
  management: paper
  edge_score: 0.0
  edge_occlusion: 0.0
  min_score: -1000.0  # no floor: DPM's scores go below 0
  rescoring: 1.0
  birth_score: 0.0
  gate_candidates: false
  first_claim: false
  switcher_response: 0.5
  decide_lost: false
  decision_weight: 1.0
  decay: 0.95
  reliable: 0.9
  camera_motion: false
  motion_prior: false
