# @package _global_
# SAMOT's default: with camera motion, a motion prior, and the decision-maker for all lost targets.
defaults:
  - override /tracker: samot

tracker: {}
