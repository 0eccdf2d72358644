# @package _global_
# MAT, table 1: with the dynamic window.
defaults:
  - override /tracker: mat

tracker: {fill: inertia}
