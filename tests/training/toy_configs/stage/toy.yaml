# @package _global_
defaults:
  - override /optimiser: sgd
  - override /logger: csv

stage: toy
monitor: validation/score
data: {_target_: tests.training.toy.Data}
model: {_target_: tests.training.toy.Network}
module: {_target_: tests.training.toy.Module}
callbacks: {mishap: {_target_: tests.training.toy.Mishap}}
optimiser: {learning_rate: 0.04, momentum: 0.1}
trainer: {epochs: 7, accelerator: cpu, enable_progress_bar: false}
