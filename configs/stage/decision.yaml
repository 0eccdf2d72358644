# @package _global_
# SAMOT's decision-maker, with and without box evidence, on the tracker's own runs. It follows stage=samot.
defaults:
  - /data: decision
  - /model: decision
  - /module: decision
  - _self_

stage: decision
monitor: validation/decision_AUC

optimiser:
  learning_rate: 1e-2
  weight_decay: 0.1  # how strongly the optimiser pulls the weights towards zero

trainer:
  epochs: ${generated_or_real:2,3}  # rounds: each runs the tracker on new clips, and then learns from its decisions
  validate_every: ${trainer.epochs}  # each validation tracks every sequence
