# @package _global_
# SAMOT's default: the box networks manage the targets, and the decision-maker has their evidence.
defaults:
  - override /tracker: samot

tracker: {}
