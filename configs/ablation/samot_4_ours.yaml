# @package _global_
# With camera motion, a motion prior, and the decision-maker for all lost targets. Our default.
defaults:
  - override /tracker: samot

tracker: {}
