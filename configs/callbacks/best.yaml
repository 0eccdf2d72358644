# Keeps checkpoints/best.ckpt. The run's weights and metrics are then that epoch's.
best:
  _target_: pytorch_lightning.callbacks.ModelCheckpoint
  filename: best  # in checkpoints/, without .ckpt
  monitor: ${monitor}  # the score to watch
  mode: max  # max if a higher score is better, else min
  save_on_train_epoch_end: false  # false decides after each validation
  enable_version_counter: false  # false overwrites the file, where Lightning would number a new one
