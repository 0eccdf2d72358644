# @package _global_
# The last stage behind the shipped SAMOT weights.
# Needs data.root=<MOT17/train> and weights=<the result of experiment=samot_crowds>.
defaults:
  - override /stage: decision

data: {clips_per_round: 30}
