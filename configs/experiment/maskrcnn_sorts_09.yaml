# @package _global_
# SORTS' detector without the sequence 09, on which its table 3 is scored.
defaults:
  - maskrcnn_sorts
  - _self_

data: {fold: MOTS20-09}
