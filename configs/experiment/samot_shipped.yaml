# @package _global_
# The stage's defaults, with a frozen appearance head. The shipped weights come from samot_crowds, which trains it.
defaults:
  - override /stage: samot
