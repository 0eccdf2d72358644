# @package _global_
# The networks of the learned tracker, from annotated sequences.
defaults:
  - /data: association
  - /model: association
  - /loss: association
  - /module: association
  - _self_

stage: association
monitor: validation/HOTA

optimiser:
  learning_rate: ${generated_or_real:6e-3,2e-3}
  weight_decay: 0.02  # how strongly the optimiser pulls the weights towards zero

trainer:
  epochs: ${generated_or_real:5,8}  # rounds: each runs the tracker on new clips, and then learns from its decisions
  validate_every: ${generated_or_real:1,2}
  log_every: 20
  accelerator: cpu  # the networks are too small for a GPU to help
