defaults:
  - common
  - _self_
  - trainer: default
  - optimiser: adamw
  - scheduler: warm_up_and_decay
  - callbacks: []  # best, early_stopping, or [best,early_stopping]
  - logger: wandb
  - stage: reid  # chooses the groups data, model, loss and module
  - experiment: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

output: runs/${stage}/${now:%Y-%m-%d_%H-%M-%S}  # running again with the same one resumes
weights: null  # a file to start from, or shipped
fit: true  # false only evaluates
seed: 0
monitor: null  # the score that callbacks watch; each stage names one

data:
  root: null  # without it, generated data

loss: {}

optimiser:
  name: null
  learning_rate: 1e-3
  warmup: 0.1  # share of the run
  milestones: null  # epochs that cut the rate to a tenth; without them, a cosine

callbacks:
  last:  # what a run resumes from
    _target_: pytorch_lightning.callbacks.ModelCheckpoint
    filename: last
    save_on_train_epoch_end: true
    enable_version_counter: false
