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

output: runs/${stage}/${now:%Y-%m-%d_%H-%M-%S_%f}  # the run's folder; running again with the same one resumes
weights: null  # a file to start from, or shipped
fit: true  # false only evaluates
seed: 0  # of the first weights, the batches and their augmentation
monitor: null  # the score that callbacks watch; each stage names one

data:
  root: null  # a data set's folder, or a list of them; without it, generated data

loss: {}

optimiser:
  name: null  # another way to choose the optimiser: adamw or sgd
  learning_rate: 1e-3  # the highest rate, reached at the end of the warm-up
  warmup: 0.1  # the share of the run over which the rate climbs
  milestones: null  # epochs that cut the rate to a tenth; without them, a cosine

callbacks:
  last:  # what a run resumes from
    _target_: pytorch_lightning.callbacks.ModelCheckpoint
    filename: last  # in checkpoints/, without .ckpt
    save_on_train_epoch_end: true  # true saves after every epoch, also those without a validation
    enable_version_counter: false  # false overwrites the file, where Lightning would number a new one
