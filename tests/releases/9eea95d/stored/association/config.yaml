output: association
weights: null
fit: true
seed: 0
monitor: validation/HOTA
data:
  root: null
  _target_: mots.training.association.data.AssociationData
  sequences: null
  split: all
  dataset: null
  classes: null
  fps: null
  detections: null
  columns: null
  camera_motion: null
  leave_out: []
  validation_share: 0.2
  clips_per_round: 4
  generated_share: 0.15
  simulated_share: 0.25
  steps_per_round: 3
  batch_size: 32
loss:
  _target_: mots.training.association.loss.AssociationLoss
optimiser:
  name: adamw
  learning_rate: 0.006
  warmup: 0.1
  milestones: null
  _target_: torch.optim.AdamW
  weight_decay: 0.02
callbacks:
  last:
    _target_: pytorch_lightning.callbacks.ModelCheckpoint
    filename: last
    save_on_train_epoch_end: true
    enable_version_counter: false
trainer:
  _target_: pytorch_lightning.Trainer
  epochs: 2
  validate_every: 1
  log_every: 20
  workers: 0
  accelerator: cpu
  devices: 1
  nodes: 1
  strategy: auto
  precision: auto
  gradient_clip_val: null
  accumulate_grad_batches: null
  max_steps: null
  limit_train_batches: null
  limit_val_batches: 1
  fast_dev_run: null
  enable_progress_bar: null
  num_sanity_val_steps: 0
  enable_model_summary: false
  use_distributed_sampler: false
scheduler:
  _target_: mots.training.optimisation.warm_up_and_decay
  interval: step
  warmup: 0.1
  milestones: null
logger:
  name: csv
  _target_: mots.training.loggers.csv_logger
model:
  _target_: mots.training.association.module.create_network
module:
  _target_: mots.training.association.module.AssociationModule
stage: association
